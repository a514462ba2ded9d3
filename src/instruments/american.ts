import { z } from 'zod';
import type { Curve } from '../market/curve.js';
import type { Underlying } from '../market/underlying.js';
import { americanValue, USUAL_ERROR } from '../pricing/american/american.js';
import { costOfAmerican } from '../pricing/american/cost.js';
import { TERMS } from '../pricing/american/unit-put.js';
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
  .strictObject({ type: typeField('american'), ...optionFields, strike: strikeField, price: marketPriceField })
  .describe('A call or put that may be exercised at any time from the horizon to its expiry.');

function create(terms: Terms<typeof schema>, context: PositionContext): Instrument<ParametersFor<typeof schema>> {
  const { right, maturity } = terms;
  const underlying = context.underlyingIn('asset', maturity);
  const sign = signOf(right);
  return {
    factors: underlying.optionFactors,
    maturity,
    curve: underlying.curve,
    payoffKnownAt: maturity,
    priceError: USUAL_ERROR * terms.strike,
    ...costOf(terms, underlying, context),
    closedForm: (market, { strike, impliedVolatility }) =>
      americanValue(sign, blackScholesInputs(market, underlying, maturity, impliedVolatility), strike),
  };
}

/** At the horizon, if the market is then as it is today. */
function costOf(
  { right, maturity, impliedVolatility }: Terms<typeof schema>,
  { asset, curve, foreignCurve }: Underlying,
  { horizon, elapsed }: PositionContext,
): Pick<Instrument, 'nanoseconds' | 'nanosecondsToPrepare'> {
  const timeToExpiry = maturity - elapsed;
  if (timeToExpiry <= 0) return {};
  const terms = {
    timeToExpiry,
    rate: curve.zeroRate(timeToExpiry),
    dividendYield: asset.dividendYield.value + (foreignCurve?.zeroRate(timeToExpiry) ?? 0),
    volatility: impliedVolatility ?? asset.volatility.value,
    volatilityShock: (asset.volatilityShock?.volatility.value ?? 0) * Math.sqrt(horizon),
  };
  const moves = (own?: Curve): boolean => !!own?.factors.some(({ isRandom }) => isRandom);
  const isMoving = {
    rate: moves(curve),
    dividendYield: moves(foreignCurve),
    volatility: asset.volatilityFactor.isRandom,
  };
  return costOfAmerican(
    signOf(right),
    terms,
    TERMS.filter((term) => isMoving[term]),
  );
}

export const american = defineInstrument({
  schema,
  imply: (terms, context) => withImpliedVolatility(terms, create, context),
  create,
});
