// Nested runs where the usual bias correction is not enough: they must cover the closed form, or warn.
import { expect, test } from 'vitest';
import { compute } from '../support/compute.js';

const market = { type: 'portfolio', horizon: 0.04, rate: 0.03, assets: [{ id: 'A', spot: 100, volatility: 0.25 }] };
const option = (right, quantity, more) => {
  return { id: right, type: 'european', asset: 'A', right, strike: 100, maturity: 0.25, quantity, ...more };
};
const nested = (positions) => ({ ...market, positions: positions.map((own) => ({ ...own, valuation: 'nested' })) });
const sampling = { samples: 4096, nested: { inner: 16 } };

test.each([
  ['a long straddle, at the top of its hump', 100, true],
  ['a short one, in an open tail', -100, false],
])('VaR of %s is warned of only at a spike of the density', (_name, quantity, isWarnedOf) => {
  const model = nested([option('call', quantity), option('put', quantity)]);
  const { warnings } = compute({ model, measures: [{ type: 'var', level: 0.95 }], sampling });
  expect(warnings.some(({ code, message }) => code === 'nested-bias' && message.includes('crowd'))).toBe(isWarnedOf);
});

test("a knock-out's nested vega is that of its whole price, where the tail is its being knocked out", () => {
  const knockOut = option('call', 100, { type: 'barrier', kind: 'down-and-out', barrier: 92 });
  const request = { measures: [{ type: 'cvar', level: 0.99 }], sensitivities: { wrt: ['volatility[A]'] }, sampling };
  const priceAt = (volatility) => {
    const model = { ...market, assets: [{ ...market.assets[0], volatility }], positions: [knockOut] };
    return compute({ model, measures: [{ type: 'mean' }], sampling: { samples: 64 } }).presentValue;
  };
  const vega = (priceAt(0.2501) - priceAt(0.2499)) / 0.0002;
  const [{ estimate }] = compute({ ...request, model: nested([knockOut]) }).measures[0].sensitivities;
  expect(estimate).toBeNear(vega, { within: 1e-6 * vega });
});
