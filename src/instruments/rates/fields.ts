// The fields that bonds, swaps and their options share.
import { z } from 'zod';
import { DAY_COUNTS } from '../../dates/day-count.js';
import { FREQUENCIES } from '../../dates/schedule.js';
import { parameter } from '../../market/parameters.js';
import { RATE_VOLATILITY } from '../../market/units.js';
import { amount, idField } from '../../schemas/fields.js';
import { withUnit } from '../../schemas/units.js';
import { currencyPositionFields } from '../fields.js';

const AS_DECIMAL = 'Rates are decimals, from −1 to 1: 4.25% is 0.0425.';

/** Only a few currencies have had coupons of 25%, while a quarter of a percent is common. */
export const simpleRate = withUnit(z.number().min(-1, AS_DECIMAL).max(1, AS_DECIMAL), {
  kind: 'fraction',
  usual: { above: -0.1, below: 0.25 },
});

export const dayCountField = z.enum(DAY_COUNTS);

export const frequencyField = z
  .number()
  .refine((frequency) => FREQUENCIES.some((allowed) => allowed === frequency), {
    error: `Give the payments in a year: one of ${FREQUENCIES.join(', ')}.`,
  })
  .meta({ enum: [...FREQUENCIES] });

/** A position whose quantity is an amount of money. */
export const notionalFields = {
  ...currencyPositionFields,
  quantity: parameter(amount.describe('The face amount or notional; negative for the other side.'), {
    movesNoJump: true,
  }),
};

export const floatingRateFields = {
  forwardCurve: idField.optional().describe('The id of the curve that gives the floating rates. By default, `curve`.'),
  fixing: simpleRate
    .optional()
    .describe(
      'For a period that began before `asOf`: its term rate, or the overnight rate compounded so far, as a simple annual decimal.',
    ),
};

export const normalVolatilityField = parameter(
  withUnit(z.number(), RATE_VOLATILITY)
    .min(0)
    .max(0.5, 'A normal volatility is a decimal, at most 0.5: 105 basis points a year is 0.0105.')
    .describe('The annual standard deviation of the rate itself, as a decimal.'),
  { movesNoJump: true },
);
