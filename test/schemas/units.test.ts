import { describe, expect, test } from 'vitest';
import { compute } from '../support/compute.js';

const stock = { id: 's', type: 'stock', asset: 'A', quantity: 1 };
const put = { ...stock, type: 'european', right: 'put', strike: 95, maturity: 0.25 };
const bond = { id: 'b', type: 'bond', quantity: 100, coupon: 0.04, maturity: '2030-06-14' };
const swaption = {
  ...bond,
  type: 'swaption',
  coupon: undefined,
  fixedLeg: 'pay',
  fixedRate: 0.04,
  start: '2026-06-15',
};
const curve = (fields) => ({ rate: undefined, curves: [{ id: 'C', tenors: ['1Y'], rates: [0.03], ...fields }] });
const asset = (fields, id = 'A') => ({ id, spot: 100, volatility: 0.2, ...fields });

function messagesOf(code, fields, type = 'portfolio') {
  const book = { asOf: '2025-06-13', horizon: 0.004, rate: 0.03, assets: [asset()], positions: [stock] };
  const model = JSON.parse(JSON.stringify({ type, ...(type === 'portfolio' && book), ...fields }));
  const { warnings } = compute({ model, measures: [{ type: 'mean' }], sampling: { samples: 256, batches: 2 } });
  return warnings.filter((warning) => warning.code === code).map(({ message }) => message);
}

describe('a value that is far more likely a percent or a count of days', () => {
  test.each([
    ['horizon', 10, (horizon) => ({ horizon })],
    ['rate', 1.5, (rate) => ({ rate })],
    ['rate', -0.25, (rate) => ({ rate })],
    ['volatility', 8, (volatility) => ({ assets: [asset({ volatility })] })],
    ['drift', 2, (drift) => ({ assets: [asset({ drift })] })],
    ['dividendYield', 1.8, (dividendYield) => ({ assets: [asset({ dividendYield })] })],
    ['impliedVolatility', 9, (impliedVolatility) => ({ positions: [{ ...put, impliedVolatility }] })],
    ['maturity', 30, (maturity) => ({ positions: [{ ...put, maturity }] })],
    ['coupon', 0.625, (coupon) => ({ positions: [{ ...bond, coupon }] })],
    ['normalVolatility', 0.35, (normalVolatility) => ({ positions: [{ ...swaption, normalVolatility }] })],
    ['rates', 0.9, (rate) => curve({ rates: [rate] })],
    ['volatility', 0.2, (volatility) => curve({ volatility })],
  ])('is named, as a %s of %d is, and the value that is advised is quiet', (field, value, fieldsAt) => {
    const [message, ...others] = messagesOf('suspicious-unit', fieldsAt(value));
    expect([message, others]).toEqual([expect.stringMatching(`^"${field}".* is ${value},`), []]);
    const advised = JSON.parse(/give (\{.*\}|-?[\d.]*\d)/.exec(message)[1]);
    expect(messagesOf('suspicious-unit', fieldsAt(advised))).toEqual([]);
  });

  test('gets one warning for a whole list', () => {
    const positions = [30, 60, 0.5, 90].map((maturity, i) => ({ ...put, id: `p${i}`, maturity }));
    expect(messagesOf('suspicious-unit', { positions })).toEqual([expect.stringMatching(/"p0" is 30.*2 more/)]);
  });

  test('is not a year, a wild asset, a long option or a high rate', () => {
    const fields = {
      horizon: 1,
      rate: 0.2,
      assets: [asset({ volatility: 1.5 })],
      positions: [{ ...put, maturity: 10 }],
    };
    expect(messagesOf('suspicious-unit', fields)).toEqual([]);
  });
});

describe('a correlation that is left out', () => {
  const two = { assets: [asset(), asset({}, 'B')], positions: [stock, { ...stock, id: 't', asset: 'B' }] };
  const factors = ['A', 'B'].map((id) => ({ id, delta: 1, volatility: 1 }));
  const obligors = ['A', 'B'].map((id) => ({ id, exposure: 1, pd: 0.1, sector: id, assetCorrelation: 0.2 }));

  test.each([
    ['portfolio', two],
    ['delta-gamma', { factors }],
    ['credit', { sectors: ['A', 'B'], obligors }],
  ])('is warned of in a %s model, and 0 is quiet', (type, fields) => {
    expect(messagesOf('no-correlation', fields, type)).toEqual([expect.stringContaining('"A", "B"')]);
    expect(messagesOf('no-correlation', { ...fields, correlation: 0 }, type)).toEqual([]);
  });

  test.each([
    ['portfolio', { ...two, positions: [stock] }],
    ['portfolio', { ...two, assets: [asset(), asset({ volatility: 0 }, 'B')] }],
    ['delta-gamma', { factors: [factors[0], { ...factors[1], volatility: 0 }] }],
    ['credit', { sectors: ['A', 'B'], obligors: [obligors[0]] }],
  ])('does not matter in a %s model in which one thing moves', (type, fields) => {
    expect(messagesOf('no-correlation', fields, type)).toEqual([]);
  });
});
