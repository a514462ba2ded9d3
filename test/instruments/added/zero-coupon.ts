import { z } from 'zod';
import { maturityField, positionFields, typeField } from '../../../src/instruments/fields.js';
import { defineInstrument } from '../../../src/instruments/instrument.js';

/** It has no asset. */
export const zeroCoupon = defineInstrument({
  schema: z.strictObject({ type: typeField('zero-coupon'), ...positionFields, maturity: maturityField }),
  create: ({ maturity }) => ({ factors: [], maturity, closedForm: (market) => market.discount(maturity) }),
});
