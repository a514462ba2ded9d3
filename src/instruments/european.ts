import { z } from 'zod';
import type { Underlying } from '../market/underlying.js';
import { black, intrinsic } from '../pricing/black.js';
import { logPriceAtExpiry } from '../pricing/black-scholes.js';
import { intrinsicSampler } from '../pricing/tail-sampling.js';
import { blackScholesInputs } from './black-scholes-inputs.js';
import { optionFields, signOf, strikeField, typeField } from './fields.js';
import {
  defineInstrument,
  type Instrument,
  type ParametersFor,
  type PositionContext,
  type Terms,
} from './instrument.js';
import { marketPriceField, withImpliedVolatility } from './market-price.js';

const schema = z
  .strictObject({ type: typeField('european'), ...optionFields, strike: strikeField, price: marketPriceField })
  .describe('A European call or put.');

export function vanillaOption(
  underlying: Underlying,
  sign: number,
  maturity: number,
): Instrument<ParametersFor<typeof schema>> {
  const { asset, curve } = underlying;
  return {
    factors: underlying.optionFactors,
    maturity,
    curve,
    payoffKnownAt: maturity,
    closedForm(market, { strike, impliedVolatility }) {
      const timeToExpiry = maturity - market.time;
      if (timeToExpiry === 0) return intrinsic(sign, market.spot(asset), strike);
      const totalVolatility = market.volatility(asset, impliedVolatility).times(Math.sqrt(timeToExpiry));
      return black(sign, market.forward(underlying, maturity), strike, totalVolatility).times(
        market.discount(curve, maturity),
      );
    },
    simulate(market, { strike, impliedVolatility }, innerMean) {
      const logPrice = logPriceAtExpiry(blackScholesInputs(market, underlying, maturity, impliedVolatility));
      const samplePayoff = intrinsicSampler(sign, logPrice, strike);
      return innerMean(1, ([uniform]) => samplePayoff(uniform)).times(market.discount(curve, maturity));
    },
  };
}

function create(
  { right, maturity }: Terms<typeof schema>,
  context: PositionContext,
): Instrument<ParametersFor<typeof schema>> {
  return vanillaOption(context.underlyingIn('asset', maturity), signOf(right), maturity);
}

export const european = defineInstrument({
  schema,
  imply: (terms, context) => withImpliedVolatility(terms, create, context),
  create,
});
