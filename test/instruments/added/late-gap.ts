import { z } from 'zod';
import { blackScholesInputs } from '../../../src/instruments/black-scholes-inputs.js';
import { derivativeFields, strikeField, typeField } from '../../../src/instruments/fields.js';
import { defineInstrument } from '../../../src/instruments/instrument.js';
import { black } from '../../../src/pricing/black.js';
import { discountFactorOf, forwardOf, totalVolatilityOf } from '../../../src/pricing/black-scholes.js';
import { digitalValue, meanLogMoneyness } from '../../../src/pricing/digital.js';

/** If the price S at `decidedAt` is above the strike, it pays S − `payoffStrike` at maturity. A `scale` but 1 is a fault. */
export const lateGap = defineInstrument({
  schema: z.strictObject({
    type: typeField('late-gap'),
    ...derivativeFields,
    strike: strikeField,
    payoffStrike: z.number(),
    decidedAt: z.number(),
    scale: z.number().default(1),
  }),
  create({ maturity, decidedAt, payoffStrike, scale }, context) {
    const underlying = context.underlyingIn('asset');
    const { asset, curve } = underlying;
    return {
      factors: underlying.optionFactors,
      maturity,
      curve,
      fixings: [decidedAt],
      payoffKnownAt: decidedAt,
      closedForm(market, { strike }) {
        if (market.time >= decidedAt) {
          const price = market.logSpot(asset, decidedAt).exp();
          return price.isAbove(strike).times(price.minus(payoffStrike)).times(market.discount(curve, maturity));
        }
        const inputs = blackScholesInputs(market, underlying, decidedAt);
        const call = black(1, forwardOf(inputs), strike, totalVolatilityOf(inputs));
        const probability = digitalValue(1, inputs, strike).over(discountFactorOf(inputs));
        return call.plus(probability.times(strike.minus(payoffStrike))).times(market.discount(curve, maturity));
      },
      step: {
        asset,
        logMoneyness: (market, { strike }) =>
          meanLogMoneyness(blackScholesInputs(market, underlying, decidedAt), strike).times(scale),
        height: (market) => market.spot(asset).minus(payoffStrike).times(market.discount(curve, maturity)),
      },
    };
  },
});
