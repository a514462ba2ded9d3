// Lines up series that each have their own dates.
import { DAY_MS, formatClock, type Timestamp } from '../tables/dates.js';

export interface Join {
  /** Every time that one of the lists has, oldest first. */
  times: Timestamp[];
  /** The same in ISO 8601. */
  dates: string[];
  /** For each list, the place of each of its times among those. */
  places: Int32Array[];
}

function dayOf({ clock }: Timestamp): number {
  return DAY_MS * Math.floor(clock / DAY_MS);
}

/**
 * Each list is in order. Publishers stamp a day's close with different hours and zones, so lists that have one time a day
 * at most are joined by the day as written. Any others are joined by the instant, in UTC.
 */
export function joinByDate(lists: readonly (readonly Timestamp[])[]): Join {
  const isDaily = lists.every((list) => list.every((time, at) => at === 0 || dayOf(time) > dayOf(list[at - 1])));
  const keyOf = isDaily ? dayOf : ({ instant }: Timestamp): number => instant;
  const byKey = new Map<number, Timestamp>();
  for (const list of lists) for (const time of list) byKey.set(keyOf(time), time);
  const keys = [...byKey.keys()].sort((a, b) => a - b);
  const placeOf = new Map(keys.map((key, place) => [key, place]));
  return {
    times: keys.map((key) => byKey.get(key)!),
    dates: keys.map(formatClock),
    places: lists.map((list) => Int32Array.from(list, (time) => placeOf.get(keyOf(time))!)),
  };
}
