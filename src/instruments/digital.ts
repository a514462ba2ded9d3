import { z } from 'zod';
import { digitalValue, meanLogMoneyness, simulateDigital } from '../pricing/digital.js';
import { blackScholesInputs } from './black-scholes-inputs.js';
import { optionFields, signOf, strikeField, typeField } from './fields.js';
import { defineInstrument } from './instrument.js';

export const digital = defineInstrument({
  schema: z
    .strictObject({ type: typeField('digital'), ...optionFields, strike: strikeField })
    .describe('Pays 1 if it expires in the money.'),

  create({ right, maturity }, context) {
    const underlying = context.underlyingIn('asset', maturity);
    const { asset, curve } = underlying;
    const sign = signOf(right);
    return {
      factors: underlying.optionFactors,
      maturity,
      curve,
      payoffKnownAt: maturity,
      notional: 1,
      closedForm(market, { strike, impliedVolatility }) {
        const inputs = blackScholesInputs(market, underlying, maturity, impliedVolatility);
        return digitalValue(sign, inputs, strike);
      },
      simulate(market, { strike, impliedVolatility }, innerMean) {
        const inputs = blackScholesInputs(market, underlying, maturity, impliedVolatility);
        return simulateDigital(sign, inputs, strike, innerMean);
      },
      step: {
        asset,
        logMoneyness: (market, { strike, impliedVolatility }) =>
          meanLogMoneyness(blackScholesInputs(market, underlying, maturity, impliedVolatility), strike),
        height: (market) => market.discount(curve, maturity).times(sign),
      },
    };
  },
});
