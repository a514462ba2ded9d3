import { z } from 'zod';
import { assetField, derivativeFields, typeField } from '../../../src/instruments/fields.js';
import { defineInstrument } from '../../../src/instruments/instrument.js';
import { parameter } from '../../../src/market/parameters.js';
import { annualVolatility } from '../../../src/market/units.js';
import { black } from '../../../src/pricing/black.js';

/** It has two assets: Margrabe's option to give one for the other, priced at the volatility of their ratio. */
export const exchange = defineInstrument({
  schema: z.strictObject({
    type: typeField('exchange'),
    ...derivativeFields,
    against: assetField,
    ratioVolatility: parameter(annualVolatility),
  }),
  create({ maturity }, context) {
    const received = context.underlyingIn('asset');
    const given = context.underlyingIn('against');
    return {
      factors: [...received.forwardFactors, ...given.forwardFactors],
      maturity,
      curve: received.curve,
      payoffKnownAt: maturity,
      closedForm(market, { ratioVolatility }) {
        const totalVolatility = ratioVolatility.times(Math.sqrt(maturity - market.time));
        const meanPayoff = black(
          1,
          market.forward(received, maturity),
          market.forward(given, maturity),
          totalVolatility,
        );
        return meanPayoff.times(market.discount(received.curve, maturity));
      },
    };
  },
});
