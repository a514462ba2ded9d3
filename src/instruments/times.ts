// A position's times, from dates or years as the request has them to the years that its instrument is made with.
import { parseDate } from '../dates/date.js';
import { LONGEST_TIME, SAME_TIME } from '../market/units.js';
import { type Path, quote, refuse } from '../problems/problem.js';
import type { PositionContext } from './context.js';

type Fields = Record<string, unknown>;
type Time = number | string;

/**
 * `timeFields` names those that hold a time or a list of times. Rounding must not put a time on the wrong side of the
 * horizon, or the last fixing just off the maturity, so one that misses either by that little is moved onto it.
 */
export function withTimesInYears(input: Fields, timeFields: readonly string[], context: PositionContext): Fields {
  if (!timeFields.length) return input;
  const { horizon, path } = context;
  const snap = (time: number, to: number): number => (Math.abs(time - to) <= SAME_TIME * horizon ? to : time);
  const inYears = (time: Time, ...place: Path): number =>
    snap(typeof time === 'number' ? time : yearsToDate(time, [...path, ...place], context), horizon);

  const terms = { ...input };
  for (const field of timeFields) {
    const given = input[field] as Time | Time[] | undefined;
    if (given === undefined) continue;
    terms[field] = Array.isArray(given) ? given.map((time, i) => inYears(time, field, i)) : inYears(given, field);
  }
  const { maturity, fixings } = terms as { maturity?: number; fixings?: number[] };
  if (maturity !== undefined && fixings) terms.fixings = fixings.map((time) => snap(time, maturity));
  return terms;
}

function yearsToDate(date: string, path: Path, context: PositionContext): number {
  const years = context.yearsTo(parseDate(date));
  if (years <= LONGEST_TIME) return years;
  return refuse(path, `The date ${quote(date)} is over ${LONGEST_TIME} years after "asOf". Give an earlier one.`);
}
