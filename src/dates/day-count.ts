// Day-count fractions, as in section 4.16 of the 2006 ISDA Definitions.
import { civilDateOf, type Day } from './date.js';

export const DAY_COUNTS = ['ACT/360', 'ACT/365F', '30/360', '30E/360', 'ACT/ACT'] as const;

export type DayCount = (typeof DAY_COUNTS)[number];

/** The whole coupon period that some days are part of. Only ACT/ACT reads it. */
export interface RegularPeriod {
  /** Its length in days. */
  regularDays: number;
  /** Periods in a year. */
  frequency: number;
}

/** The share of a year's interest that accrues from `start` to `end`, both within one coupon period. */
export function yearFraction(dayCount: DayCount, start: Day, end: Day, period: RegularPeriod): number {
  switch (dayCount) {
    case 'ACT/360':
      return (end - start) / 360;
    case 'ACT/365F':
      return (end - start) / 365;
    case '30/360':
    case '30E/360':
      return daysInThirtyDayMonths(start, end, dayCount === '30E/360') / 360;
    case 'ACT/ACT':
      // ICMA's rule 251.
      return (end - start) / (period.regularDays * period.frequency);
  }
}

/** A 31st counts as a 30th. On the bond basis, one at the end does so only if the start is a 30th or a 31st. */
function daysInThirtyDayMonths(start: Day, end: Day, isEurobondBasis: boolean): number {
  const from = civilDateOf(start);
  const to = civilDateOf(end);
  const firstDay = Math.min(from.dayOfMonth, 30);
  const lastDay = isEurobondBasis || firstDay === 30 ? Math.min(to.dayOfMonth, 30) : to.dayOfMonth;
  return 360 * (to.year - from.year) + 30 * (to.month - from.month) + lastDay - firstDay;
}
