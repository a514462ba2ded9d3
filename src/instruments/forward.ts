import { z } from 'zod';
import { parameter } from '../market/parameters.js';
import { logPriceAtExpiry, quantileOf } from '../pricing/black-scholes.js';
import { amount } from '../schemas/fields.js';
import { blackScholesInputs } from './black-scholes-inputs.js';
import { derivativeFields, typeField } from './fields.js';
import { defineInstrument } from './instrument.js';

export const forward = defineInstrument({
  schema: z
    .strictObject({
      type: typeField('forward'),
      ...derivativeFields,
      strike: parameter(amount.describe('The delivery price, in money.')),
    })
    .describe('Pays the price at expiry less the strike.'),

  create({ maturity, valuation }, context) {
    const underlying = context.underlyingIn('asset', maturity);
    const { curve } = underlying;
    return {
      // Its value does not depend on the volatility, but the draws of a simulation do.
      factors: valuation === 'nested' ? underlying.optionFactors : underlying.forwardFactors,
      maturity,
      curve,
      closedForm: (market, { strike }) =>
        market.forward(underlying, maturity).minus(strike).times(market.discount(curve, maturity)),
      simulate(market, { strike }, innerMean) {
        const logPrice = logPriceAtExpiry(blackScholesInputs(market, underlying, maturity));
        const meanPrice = innerMean(1, ([uniform]) => quantileOf(logPrice, uniform).exp());
        return meanPrice.minus(strike).times(market.discount(curve, maturity));
      },
    };
  },
});
