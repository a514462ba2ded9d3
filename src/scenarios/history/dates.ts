// The dates of a history's rows. They stay ISO text, which sorts as the dates do.
import { z } from 'zod';
import { type Path, quote, refuse } from '../../problems/problem.js';

export const rowDatesField = z.array(
  z.union([z.iso.date(), z.iso.datetime({ local: true })], {
    error: 'Give a date that exists, as "2024-01-31", or with a time, as "2024-01-31T16:30:00".',
  }),
);

/** Undefined if the rows have no dates. */
export type RowDates = readonly string[] | undefined;

export function checkRowDates(dates: readonly string[], rows: number, path: Path): void {
  if (dates.length !== rows) refuse(path, `There are ${dates.length} dates for ${rows} rows. Give one for each row.`);
  const fault = dates.findIndex((date, row) => row > 0 && date <= dates[row - 1]);
  if (fault < 0) return;
  refuse(
    [...path, fault],
    `The date ${quote(dates[fault])} does not come after ${quote(dates[fault - 1])}. Give each date once, oldest first, and the values in the same order.`,
  );
}

/** Without its time of day. */
export function dayPartOf(date: string): string {
  return date.slice(0, 10);
}

/** How many of the rows are on or before the day. */
export function rowsUpTo(day: string, dates: readonly string[]): number {
  const later = dates.findIndex((date) => dayPartOf(date) > day);
  return later < 0 ? dates.length : later;
}

/** For a message: "on 2024-01-31", or "in row 3", counted from the oldest. */
export function whenIs(row: number, dates: RowDates): string {
  return dates ? `on ${dates[row]}` : `in row ${row + 1}`;
}
