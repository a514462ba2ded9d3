import { z } from 'zod';
import { geometricAsian, simulateArithmeticAsian, simulateGeometricAsian } from '../pricing/asian.js';
import { blackScholesInputs } from './black-scholes-inputs.js';
import { optionFields, signOf, strikeField, typeField } from './fields.js';
import { checkFixings, fixingFields, fixingsIn } from './fixings.js';
import { defineInstrument, type Instrument, type ParametersFor } from './instrument.js';

const schema = z
  .strictObject({
    type: typeField('asian'),
    ...optionFields,
    strike: strikeField,
    average: z.enum(['arithmetic', 'geometric']).describe('How the past and future fixings are averaged.'),
    ...fixingFields,
  })
  .describe('A call or put on the average of the fixings.');

export const asian = defineInstrument({
  schema,

  create(terms, context) {
    const { maturity, fixings, average } = terms;
    const asset = context.assetIn('asset');
    const sign = signOf(terms.right);
    checkFixings(terms, context.path);
    const simulateValue = average === 'geometric' ? simulateGeometricAsian : simulateArithmeticAsian;

    const simulated: Instrument<ParametersFor<typeof schema>> = {
      factors: [asset.priceFactor, asset.volatilityFactor],
      maturity,
      fixings,
      payoffKnownAt: fixings.at(-1) ?? 0,
      simulate(market, { strike, impliedVolatility }, innerMean) {
        const option = { sign, strike, fixings: fixingsIn(market, asset, terms) };
        const inputs = blackScholesInputs(market, asset, maturity, impliedVolatility);
        return simulateValue(option, inputs, innerMean);
      },
    };
    if (average === 'arithmetic') return simulated;
    return {
      ...simulated,
      closedForm(market, { strike, impliedVolatility }) {
        const option = { sign, strike, fixings: fixingsIn(market, asset, terms) };
        const inputs = blackScholesInputs(market, asset, maturity, impliedVolatility);
        return geometricAsian(option, inputs);
      },
    };
  },
});
