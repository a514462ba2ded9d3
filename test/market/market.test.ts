import { describe, expect, it } from 'vitest';
import { withTape } from '../../src/autodiff/tape.js';
import { MarketPath } from '../../src/market/market.js';
import { MarketData, marketSchema } from '../../src/market/market-data.js';
import { ParameterInputs } from '../../src/market/parameter-inputs.js';
import { ParameterList } from '../../src/market/parameters.js';

const volatilityShock = { volatility: 0.5, correlation: 0 };
const data = new MarketData(
  marketSchema.parse({
    rate: 0.05,
    assets: [{ id: 'S', spot: 100, volatility: 0.2, dividendYield: 0.02, volatilityShock }],
  }),
  new ParameterList(),
);
const [asset] = data.assets;
const underlying = data.underlying(asset, []);
const { priceFactor, volatilityFactor } = asset;

/** By a horizon of 0.5 the price is up by 10%, having been down by 5% at 0.2, and volatilities have doubled. */
function withMarket(factors, work, moving = factors) {
  withTape((tape) => {
    const moves = new Map([
      [priceFactor, { earlier: new Map([[0.2, tape.lift(Math.log(0.95))]]), atHorizon: tape.lift(Math.log(1.1)) }],
      [volatilityFactor, { atHorizon: tape.lift(Math.log(2)) }],
    ]);
    const ofFactors = moving.map((factor) => moves.get(factor));
    const inputs = new ParameterInputs(tape, { byParameter: () => undefined });
    work(new MarketPath(inputs, data, factors, { horizon: 0.5, ofFactors }), tape);
  });
}

describe('a market', () => {
  it.each([
    [0, 100, 1],
    [0.2, 95, 1],
    [0.5, 110, 2],
  ])('answers at the time %d', (time, spot, multiplier) => {
    withMarket(underlying.optionFactors, (path, tape) => {
      const market = path.at(time);
      expect(market.spot(asset).constant()).toBeCloseTo(spot, 11);
      expect(market.discount(underlying.curve, 2).constant()).toBeCloseTo(Math.exp(-0.05 * (2 - time)), 14);
      expect(market.forward(underlying, 2).constant()).toBeCloseTo(spot * Math.exp(0.03 * (2 - time)), 11);
      expect(market.volatility(asset).constant()).toBeCloseTo(0.2 * multiplier, 14);
      expect(market.volatility(asset, tape.lift(0.3)).constant()).toBeCloseTo(0.3 * multiplier, 14);
    });
  });

  it('does not answer for a factor that was not named, or for a price that is not yet known', () => {
    withMarket([priceFactor], (path) => {
      expect(() => path.at(0).volatility(asset)).toThrow('among its factors');
      expect(() => path.at(0.2).logSpot(asset, 0.5)).toThrow('not known');
      expect(() => path.at(0.5).logSpot(asset, 0.3)).toThrow('not known');
    });
  });

  it('does not leave a random factor still for want of its move', () => {
    expect(() => withMarket([priceFactor, volatilityFactor], () => {}, [priceFactor])).toThrow('S/volatility');
  });
});
