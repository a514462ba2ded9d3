import { z } from 'zod';
import { simulateLookback } from '../pricing/lookback.js';
import { blackScholesInputs } from './black-scholes-inputs.js';
import { optionFields, signOf, typeField } from './fields.js';
import { checkFixings, fixingFields, fixingsIn } from './fixings.js';
import { defineInstrument } from './instrument.js';

export const lookback = defineInstrument({
  schema: z
    .strictObject({ type: typeField('lookback'), ...optionFields, ...fixingFields })
    .describe('A call struck at the lowest fixing, or a put struck at the highest.'),

  create(terms, context) {
    const { maturity, fixings, pastFixings } = terms;
    const asset = context.assetIn('asset');
    const sign = signOf(terms.right);
    checkFixings(terms, context.path);
    const withFinalPrice = { fixings: fixings.at(-1) === maturity ? fixings : [...fixings, maturity], pastFixings };
    return {
      factors: [asset.priceFactor, asset.volatilityFactor],
      maturity,
      fixings,
      payoffKnownAt: maturity,
      simulate(market, { impliedVolatility }, innerMean) {
        const inputs = blackScholesInputs(market, asset, maturity, impliedVolatility);
        return simulateLookback(sign, fixingsIn(market, asset, withFinalPrice), inputs, innerMean);
      },
    };
  },
});
