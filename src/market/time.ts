// The fields that place a request in time, and the times that may be given as dates.
import { z } from 'zod';
import { dateField } from '../dates/date.js';
import { withUnit } from '../schemas/units.js';
import { LONGEST_TIME, years } from './units.js';

/** A day of a horizon is a row of history, and a year has this many unless the history says otherwise. */
export const TRADING_DAYS_IN_YEAR = 252;

export const horizonField = z
  .union([
    // A week of trading days is the shortest count that is far more common than so many years.
    withUnit(z.number().min(1e-9).max(LONGEST_TIME), {
      kind: 'years',
      usual: { below: 5 },
      asDays: (days) => `{"days": ${days}}`,
    }),
    z.strictObject(
      {
        days: z
          .int()
          .min(1)
          .max(LONGEST_TIME * TRADING_DAYS_IN_YEAR)
          .describe('Rows of history. Each is 1/252 years, unless `history.rowsPerYear` says otherwise.'),
      },
      { error: ({ code }) => (code === 'invalid_type' ? 'Give trading days, as {"days": 10}.' : undefined) },
    ),
  ])
  .describe('The time over which the loss is measured: years, or a number of trading days.');

export type HorizonInput = z.infer<typeof horizonField>;

export function horizonInYears(horizon: HorizonInput, rowsPerYear = TRADING_DAYS_IN_YEAR): number {
  return typeof horizon === 'number' ? horizon : horizon.days / rowsPerYear;
}

/** A schema that is described afterwards inherits its entry. */
const TIMES = z.registry<{ isTime: true }>();

/** Years from today, or a date, which is (date − asOf)/365 years away. An instrument receives it as years. */
export const timeField = z.union([years, dateField]);
TIMES.add(timeField, { isTime: true });

/** Whether a field is a `timeField` or a list of them, optional or not. */
export function holdsTimes(field: z.core.$ZodType): boolean {
  const isWrapped = field instanceof z.ZodOptional || field instanceof z.ZodDefault || field instanceof z.ZodArray;
  return isWrapped ? holdsTimes(field.unwrap()) : TIMES.get(field) !== undefined;
}
