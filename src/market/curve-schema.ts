// A curve as the request gives it, and the checks that its schema cannot make.
import { z } from 'zod';
import { type Path, quote, refuse } from '../problems/problem.js';
import { idField } from '../schemas/fields.js';
import { type Tenor, tenorField, TOO_LONG, yearsOf } from './tenor.js';
import { annualRate, currencyCode, interestRate, LONGEST_TIME, rateVolatility } from './units.js';

/** A curve with a node for each month of thirty years. Its bootstrap's derivative grows as the cube of this. */
const MOST_NODES = 400;

export const curveSchema = z
  .strictObject({
    id: idField,
    currency: currencyCode
      .optional()
      .describe("Its currency. By default, that of the curve that it is `over`, or else the model's."),
    tenors: z
      .array(tenorField)
      .min(1)
      .max(MOST_NODES)
      .optional()
      .describe('The times of its nodes, ascending: years, or text such as "1W", "3M" and "10Y".'),
    rates: z
      .array(interestRate)
      .min(1)
      .max(MOST_NODES)
      .optional()
      .describe("Today's rate at each tenor, as an annual decimal. With a history, the latest by default."),
    quote: z
      .enum(['zero', 'par'])
      .default('zero')
      .describe('`zero` rates are continuously compounded. A `par` rate is the coupon of a bond that is worth 1.'),
    frequency: z.int().min(1).max(12).default(2).describe('The coupons in a year of the bonds that par rates are for.'),
    volatility: z
      .union([rateVolatility, z.array(rateVolatility).min(1).max(MOST_NODES)])
      .optional()
      .describe(
        'The annual volatility of the zero rates, as a decimal: 0.01 is 100 basis points. One number, or one for each tenor. By default 0, or that of its history.',
      ),
    over: idField.optional().describe("The id of a curve that this one's zero rates are added to, as a spread."),
    pastRates: z
      .array(z.array(annualRate.nullable()).max(MOST_NODES))
      .min(2)
      .optional()
      .describe('Past rates for `history`, quoted as `rates` are: a row for each date, oldest first. A null is a gap.'),
  })
  .describe('Interest rates by maturity. Zero rates are linear in time between the tenors, and flat outside them.');

export type CurveInput = z.infer<typeof curveSchema>;

/** The tenors in years. It refuses those that do not ascend. `path` is the curve's. */
export function checkedTenors(tenors: readonly Tenor[], quoting: CurveInput['quote'], path: Path): number[] {
  const times = tenors.map(yearsOf);
  times.forEach((time, i) => {
    const refuseTenor = (fault: string): never =>
      refuse([...path, 'tenors', i], `The tenor ${quote(tenors[i])} ${fault}`);
    if (time > LONGEST_TIME) refuseTenor(`is too long. ${TOO_LONG}`);
    if (time === 0 && quoting === 'par') refuseTenor('has no par rate. Give one above 0, such as "1D".');
    if (time === times[i - 1]) refuseTenor(`is the same time as ${quote(tenors[i - 1])}. Remove one of them.`);
    if (time < times[i - 1]) {
      refuseTenor(`follows ${quote(tenors[i - 1])}. Put the tenors, and their rates, in ascending order.`);
    }
  });
  return times;
}

/** A node as it is quoted. */
export interface NodeInput {
  tenor: Tenor;
  rate: number;
  volatility: number;
}

export function nodesOf({ id, tenors, rates, volatility = 0 }: CurveInput, path: Path): NodeInput[] {
  const refuseMissing = (field: string): never =>
    refuse(
      [...path, field],
      `The curve ${quote(id)} has no "${field}". Give them, or give "history" and the curve's "dataset".`,
    );
  if (!tenors) return refuseMissing('tenors');
  if (!rates) return refuseMissing('rates');
  const volatilities = typeof volatility === 'number' ? tenors.map(() => volatility) : volatility;
  for (const [field, list] of Object.entries({ rates, volatility: volatilities })) {
    if (list.length === tenors.length) continue;
    refuse(
      [...path, field],
      `The curve ${quote(id)} has ${tenors.length} tenors, and "${field}" has ${list.length}. Give one for each tenor.`,
    );
  }
  return tenors.map((tenor, i) => ({ tenor, rate: rates[i], volatility: volatilities[i] }));
}
