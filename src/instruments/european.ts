import { z } from 'zod';
import type { Asset } from '../market/asset.js';
import { black, intrinsic } from '../pricing/black.js';
import { logPriceAtExpiry } from '../pricing/black-scholes.js';
import { intrinsicSampler } from '../pricing/tail-sampling.js';
import { blackScholesInputs } from './black-scholes-inputs.js';
import { optionFields, signOf, strikeField, typeField } from './fields.js';
import { defineInstrument, type Instrument, type ParametersFor } from './instrument.js';

const schema = z
  .strictObject({ type: typeField('european'), ...optionFields, strike: strikeField })
  .describe('A European call or put.');

export function vanillaOption(asset: Asset, sign: number, maturity: number): Instrument<ParametersFor<typeof schema>> {
  return {
    factors: [asset.priceFactor, asset.volatilityFactor],
    maturity,
    payoffKnownAt: maturity,
    closedForm(market, { strike, impliedVolatility }) {
      const timeToExpiry = maturity - market.time;
      if (timeToExpiry === 0) return intrinsic(sign, market.spot(asset), strike);
      const totalVolatility = market.volatility(asset, impliedVolatility).times(Math.sqrt(timeToExpiry));
      return black(sign, market.forward(asset, maturity), strike, totalVolatility).times(market.discount(maturity));
    },
    simulate(market, { strike, impliedVolatility }, innerMean) {
      const logPrice = logPriceAtExpiry(blackScholesInputs(market, asset, maturity, impliedVolatility));
      const samplePayoff = intrinsicSampler(sign, logPrice, strike);
      return innerMean(1, ([uniform]) => samplePayoff(uniform)).times(market.discount(maturity));
    },
  };
}

export const european = defineInstrument({
  schema,
  create: ({ right, maturity }, context) => vanillaOption(context.assetIn('asset'), signOf(right), maturity),
});
