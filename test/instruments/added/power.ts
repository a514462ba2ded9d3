// Sⁿ is lognormal too, with the forward Fⁿ·exp(n(n − 1)v²/2) and the total volatility n·v, so Black's formula prices it.
import { z } from 'zod';
import { parameter } from '../../../src/market/parameters.js';
import { black } from '../../../src/pricing/black.js';
import { optionFields, signOf, strikeField, typeField } from '../../../src/instruments/fields.js';
import { defineInstrument } from '../../../src/instruments/instrument.js';

export const power = defineInstrument({
  schema: z
    .strictObject({
      type: typeField('power'),
      ...optionFields,
      strike: strikeField,
      exponent: parameter(z.number().gt(0).max(4).describe('The power n, a pure number.')),
    })
    .describe('A call or put on a power of the price.'),

  create({ right, maturity }, context) {
    const underlying = context.underlyingIn('asset', maturity);
    const { asset, curve } = underlying;
    return {
      factors: underlying.optionFactors,
      maturity,
      curve,
      payoffKnownAt: maturity,
      closedForm(market, { strike, exponent: n, impliedVolatility }) {
        const v = market.volatility(asset, impliedVolatility).times(Math.sqrt(maturity - market.time));
        const convexity = n.times(n.minus(1)).times(v.squared()).over(2);
        const forward = market.forward(underlying, maturity).log().times(n).plus(convexity).exp();
        return black(signOf(right), forward, strike, n.times(v)).times(market.discount(curve, maturity));
      },
    };
  },
});
