import { z } from 'zod';
import { sumOf } from '../../../src/autodiff/real.js';
import { maturityField, positionFields, typeField } from '../../../src/instruments/fields.js';
import { defineInstrument } from '../../../src/instruments/instrument.js';
import { parameter } from '../../../src/market/parameters.js';
import { range } from '../../../src/numerics/vectors.js';

/** It has no asset, and pays once a year up to its maturity. */
export const annuity = defineInstrument({
  schema: z.strictObject({
    type: typeField('annuity'),
    ...positionFields,
    maturity: maturityField,
    payment: parameter(z.number()),
  }),
  create({ maturity }, context) {
    const curve = context.discountCurve();
    const times = range(Math.ceil(maturity)).map((years) => maturity - years);
    return {
      factors: curve.factors,
      maturity,
      curve,
      closedForm(market, { payment }) {
        const discountFactors = times.map((time) => market.discount(curve, time));
        return payment.times(sumOf(market.tape.lift(0), discountFactors));
      },
    };
  },
});
