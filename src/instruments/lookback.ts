import { z } from 'zod';
import { simulateLookback } from '../pricing/lookback.js';
import { blackScholesInputs } from './black-scholes-inputs.js';
import { optionFields, signOf, typeField } from './fields.js';
import { checkedSchedule, fixingFields, fixingsIn } from './fixings.js';
import { defineInstrument } from './instrument.js';

export const lookback = defineInstrument({
  schema: z
    .strictObject({ type: typeField('lookback'), ...optionFields, ...fixingFields })
    .describe('A call struck at the lowest fixing, or a put struck at the highest.'),

  create(terms, context) {
    const { maturity } = terms;
    const underlying = context.underlyingIn('asset', maturity);
    const { asset, curve } = underlying;
    const sign = signOf(terms.right);
    const { fixings, pastFixings } = checkedSchedule(terms, context.path);
    const withFinalPrice = { fixings: fixings.at(-1) === maturity ? fixings : [...fixings, maturity], pastFixings };
    return {
      factors: underlying.optionFactors,
      maturity,
      curve,
      fixings,
      payoffKnownAt: maturity,
      simulate(market, { impliedVolatility }, innerMean) {
        const inputs = blackScholesInputs(market, underlying, maturity, impliedVolatility);
        return simulateLookback(sign, fixingsIn(market, asset, withFinalPrice), inputs, innerMean);
      },
    };
  },
});
