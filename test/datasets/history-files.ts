// Small dated files, and books that take their history from them.
import { mean } from '../../src/numerics/vectors.js';

export const stock = (asset, quantity = 1) => ({ id: `held ${asset}`, type: 'stock', asset, quantity });
export const bookOf = (positions, history, more) => ({
  type: 'portfolio',
  horizon: { days: 1 },
  positions,
  history: history && { use: 'replay', ...history },
  ...more,
});
/** The days of March 2024, which starts on a Friday. */
export const march = (day) => `2024-03-${String(day).padStart(2, '0')}`;
export const fileOf = (header, rows) =>
  `${header}\n${rows.map(([day, ...cells]) => [march(day), ...cells]).join('\n')}\n`;
const returnsOf = (prices) => prices.slice(1).map((price, i) => price / prices[i] - 1);
export const meanLoss = (spot, prices) => -spot * mean(returnsOf(prices));
export const codesOf = ({ warnings }) => warnings.map(({ code }) => code).filter((code) => code !== 'thin-tail');
