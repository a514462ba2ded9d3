import { z } from 'zod';
import { geometricAsian, simulateArithmeticAsian, simulateGeometricAsian } from '../pricing/asian.js';
import { blackScholesInputs } from './black-scholes-inputs.js';
import { optionFields, signOf, strikeField, typeField } from './fields.js';
import { checkedSchedule, fixingFields, fixingsIn } from './fixings.js';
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
    const { maturity, average } = terms;
    const underlying = context.underlyingIn('asset', maturity);
    const { asset, curve } = underlying;
    const sign = signOf(terms.right);
    const schedule = checkedSchedule(terms, context.path);
    const { fixings } = schedule;
    const simulateValue = average === 'geometric' ? simulateGeometricAsian : simulateArithmeticAsian;

    const simulated: Instrument<ParametersFor<typeof schema>> = {
      factors: underlying.optionFactors,
      maturity,
      curve,
      fixings,
      payoffKnownAt: fixings.at(-1) ?? 0,
      simulate(market, { strike, impliedVolatility }, innerMean) {
        const option = { sign, strike, fixings: fixingsIn(market, asset, schedule) };
        const inputs = blackScholesInputs(market, underlying, maturity, impliedVolatility);
        return simulateValue(option, inputs, innerMean);
      },
    };
    if (average === 'arithmetic') return simulated;
    return {
      ...simulated,
      closedForm(market, { strike, impliedVolatility }) {
        const option = { sign, strike, fixings: fixingsIn(market, asset, schedule) };
        const inputs = blackScholesInputs(market, underlying, maturity, impliedVolatility);
        return geometricAsian(option, inputs);
      },
    };
  },
});
