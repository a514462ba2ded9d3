// What the schemas of bonds, swaps and their options cannot check.
import { type Day, formatDate, parseDate } from '../../dates/date.js';
import { remainingPeriods, type ScheduleTerms } from '../../dates/schedule.js';
import { LONGEST_TIME } from '../../market/units.js';
import { quote, refuse } from '../../problems/problem.js';
import type { PositionContext } from '../context.js';

/** The first and last dates of a schedule, as days. They are refused if they are out of order or too far off. */
export function datesOf(
  terms: { start?: string; maturity: string },
  context: PositionContext,
): { start?: Day; maturity: Day } {
  const maturity = parseDate(terms.maturity);
  const start = terms.start === undefined ? undefined : parseDate(terms.start);
  if (context.yearsTo(maturity) > LONGEST_TIME) {
    refuse(
      [...context.path, 'maturity'],
      `The date ${quote(terms.maturity)} is over ${LONGEST_TIME} years after "asOf". Give an earlier one.`,
    );
  }
  if (start !== undefined && start >= maturity) {
    refuse(
      [...context.path, 'start'],
      `"start" is ${quote(terms.start)}, and "maturity" is ${quote(terms.maturity)}. Give a start before the maturity.`,
    );
  }
  return { start, maturity };
}

/** The same, where both are rolled. */
export function rolledDatesOf(
  terms: { start: string; maturity: string },
  context: PositionContext,
): { start: Day; maturity: Day; hasMatured: boolean } {
  const { start = -Infinity, maturity } = datesOf(terms, context);
  const { calendar, asOf, path } = context;
  const end = calendar.modifiedFollowing(maturity);
  if (calendar.modifiedFollowing(start) === end) {
    refuse(
      [...path, 'start'],
      `"start" and "maturity" both roll to the business day ${formatDate(end)}. Give dates that are further apart.`,
    );
  }
  return { start, maturity, hasMatured: end <= asOf };
}

/** A floating period that began before today needs a `fixing`, and no other period reads one. */
export function checkFixing(
  { id, fixing }: { id: string; fixing?: number },
  schedule: ScheduleTerms & { start: Day },
  context: PositionContext,
): void {
  const { calendar, asOf, path } = context;
  let start = calendar.modifiedFollowing(schedule.start);
  if (start < asOf) start = remainingPeriods(schedule, calendar, asOf)[0].start;
  if (start < asOf && fixing === undefined) {
    refuse(
      [...path, 'fixing'],
      `${quote(id)} has a floating period that began on ${formatDate(start)}, before "asOf", and no "fixing". Give that period's term rate, or the overnight rate compounded so far, as a simple annual decimal.`,
    );
  }
  if (start >= asOf && fixing) {
    context.warn(
      'unused-fixing',
      `The "fixing" of ${quote(id)} is not used: its next period begins on ${formatDate(start)}, which is not before "asOf", so its rate comes from the curve.`,
    );
  }
}
