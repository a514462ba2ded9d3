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
    const asset = context.assetIn('asset');
    const sign = signOf(right);
    return {
      factors: [asset.priceFactor, asset.volatilityFactor],
      maturity,
      payoffKnownAt: maturity,
      notional: 1,
      closedForm(market, { strike, impliedVolatility }) {
        const inputs = blackScholesInputs(market, asset, maturity, impliedVolatility);
        return digitalValue(sign, inputs, strike);
      },
      simulate(market, { strike, impliedVolatility }, innerMean) {
        const inputs = blackScholesInputs(market, asset, maturity, impliedVolatility);
        return simulateDigital(sign, inputs, strike, innerMean);
      },
      step: {
        asset,
        logMoneyness: (market, { strike, impliedVolatility }) =>
          meanLogMoneyness(blackScholesInputs(market, asset, maturity, impliedVolatility), strike),
        height: (market) => market.discount(maturity).times(sign),
      },
    };
  },
});
