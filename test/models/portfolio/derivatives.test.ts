import { describe, it } from 'vitest';
import { expectDerivativesToMatch } from '../../support/finite-differences.js';
import { bookOf, CLOSED_FORMS, SIMULATED } from './support.js';

const instruments = Object.entries({ stock: { type: 'stock' }, ...CLOSED_FORMS, ...SIMULATED });
const volatilityShock = { volatility: 0.8, correlation: -0.6 };
const withImplied = (position) => (position.right ? { ...position, impliedVolatility: 0.3 } : position);
// The checker holds each event as it was drawn, so the step must be too small to change one.
const step = 1e-6;
const history = { use: 'replay', rowsPerYear: 50 };
const pricesOf = (phase) => Array.from({ length: 60 }, (_, i) => 100 * Math.exp(0.1 * Math.sin(i * i + phase)));

describe('pathwise derivatives match finite differences', () => {
  it.each(instruments)('for a %s', (_name, position) => {
    expectDerivativesToMatch(bookOf([{ ...position, quantity: -3 }]), { step });
  });

  it.each(instruments)('for a %s that expires before the horizon', (_name, position) => {
    expectDerivativesToMatch(bookOf([position], { horizon: 0.75 }), { step });
  });

  it.each(Object.entries(CLOSED_FORMS))('for a nested %s', (_name, position) => {
    expectDerivativesToMatch(bookOf([{ ...position, valuation: 'nested' }]), { step });
  });

  it('with implied volatilities and a shock to them', () => {
    const positions = [...Object.values(CLOSED_FORMS), SIMULATED['lookback put']].map(withImplied);
    const book = bookOf([...positions, CLOSED_FORMS.call], { asset: { volatilityShock } });
    expectDerivativesToMatch(book, { step });
  });

  it('for a rebate at a negative rate', () => {
    const book = bookOf([CLOSED_FORMS['up-and-out call']], { rate: -0.03, asset: { dividendYield: -0.05 } });
    expectDerivativesToMatch(book, { step });
  });

  it('for proxies, full revaluation and inner simulations together, on correlated assets', () => {
    const assets = ['A', 'B', 'C'].map((id, i) => ({ id, spot: 99 + i, volatility: 0.2 + 0.1 * i }));
    const positions = ['A', 'B'].flatMap((asset) =>
      [
        CLOSED_FORMS.call,
        { ...CLOSED_FORMS['digital put'], maturity: 0.11 },
        { ...CLOSED_FORMS.put, maturity: 0.05 },
        { ...CLOSED_FORMS.put, valuation: 'nested' },
        CLOSED_FORMS['down-and-in call'],
      ].map((position) => ({ ...position, asset })),
    );
    expectDerivativesToMatch(bookOf(positions, { assets, correlation: 0.4 }), { step });
  });

  it('in a replay', () => {
    const asset = { prices: pricesOf(0), drift: 0 };
    expectDerivativesToMatch(bookOf(Object.values(CLOSED_FORMS), { asset, history }), { step });
  });

  it('in a replay of several assets, which share the rate', () => {
    const assets = ['A', 'B'].map((id, i) => ({ id, spot: 100, volatility: 0.25, prices: pricesOf(i) }));
    const positions = assets.map(({ id }) => ({ ...CLOSED_FORMS.call, asset: id }));
    expectDerivativesToMatch(bookOf(positions, { assets, history }), { step });
  });
});
