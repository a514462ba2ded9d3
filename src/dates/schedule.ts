// The coupon periods of a bond, or of one leg of a swap.
import type { Calendar } from './calendar.js';
import { addMonths, civilDateOf, type Day } from './date.js';
import { type DayCount, type RegularPeriod, yearFraction } from './day-count.js';

/** Payments in a year. Each makes a period a whole number of months. */
export const FREQUENCIES = [1, 2, 3, 4, 6, 12] as const;

export interface ScheduleTerms {
  /** With none, every period is whole. */
  start?: Day;
  maturity: Day;
  frequency: number;
  dayCount: DayCount;
  /**
   * `payments`, as for a bond: interest accrues between the dates as they fall, and is paid on the following business day.
   * `all`, as for a swap: it accrues and is paid on dates that are rolled modified following.
   */
  rolls: 'payments' | 'all';
}

export interface Period extends RegularPeriod {
  start: Day;
  end: Day;
  payment: Day;
  /** The day-count fraction from its start to its end. */
  accrual: number;
}

/**
 * The periods that are paid after `asOf`, in order. Each date is a whole number of months before the maturity itself, so
 * a short month does not shift those before it, and it is the first period that may be short.
 */
export function remainingPeriods(terms: ScheduleTerms, calendar: Calendar, asOf: Day): Period[] {
  const { frequency, dayCount, rolls } = terms;
  const roll = (day: Day): Day => (rolls === 'all' ? calendar.modifiedFollowing(day) : day);
  const maturity = civilDateOf(terms.maturity);
  const firstDay = terms.start === undefined ? -Infinity : roll(terms.start);
  const periods: Period[] = [];
  let end = roll(terms.maturity);
  for (let count = 1; end > firstDay; count++) {
    const payment = rolls === 'all' ? end : calendar.following(end);
    if (payment <= asOf) break;
    const regularStart = roll(addMonths(maturity, (-12 / frequency) * count));
    const start = Math.max(regularStart, firstDay);
    const period = { start, end, payment, accrual: 0, regularDays: end - regularStart, frequency };
    period.accrual = yearFraction(dayCount, start, end, period);
    // A month of holidays can roll two dates onto one.
    if (start < end) periods.push(period);
    end = start;
  }
  return periods.reverse();
}
