// The schedule of an option that reads the price at several times.
import { z } from 'zod';
import type { Asset } from '../market/asset.js';
import type { Market } from '../market/market.js';
import { timeField } from '../market/time.js';
import { price } from '../market/units.js';
import type { Fixings } from '../pricing/path-simulation.js';
import { type Path, refuse } from '../problems/problem.js';

/** Daily fixings for sixteen years. Each takes rows of the tape, so the limit bounds a position's memory. */
const MOST_FIXINGS = 4096;

export const fixingFields = {
  fixings: z
    .array(timeField)
    .max(MOST_FIXINGS)
    .describe('When the price is observed: dates or years from today, ascending, up to `maturity`.'),
  pastFixings: z
    .array(price)
    .max(MOST_FIXINGS)
    .default([])
    .describe('The prices already observed, in money. If `fixings` has dates before `asOf`, one for each of them.'),
};

interface Schedule {
  fixings: readonly number[];
  pastFixings: readonly number[];
}

/** The schedule without its past dates, whose prices are the `pastFixings`. */
export function checkedSchedule(
  { maturity, fixings, pastFixings }: Schedule & { maturity: number },
  path: Path,
): Schedule {
  if (fixings.length + pastFixings.length === 0) {
    refuse([...path, 'fixings'], 'There are no fixings. Give at least one time, or one price in "pastFixings".');
  }
  fixings.forEach((time, i) => {
    if (time > maturity) {
      refuse(
        [...path, 'fixings', i],
        `The fixing at ${time} years is after the maturity, at ${maturity}. Give dates, or times in years, up to it.`,
      );
    }
    if (i > 0 && time < fixings[i - 1]) {
      refuse(
        [...path, 'fixings', i],
        `The fixing at ${time} years follows one at ${fixings[i - 1]}. Put them in ascending order.`,
      );
    }
  });
  const past = fixings.filter((time) => time < 0).length;
  if (past > 0 && past !== pastFixings.length) {
    refuse(
      [...path, 'pastFixings'],
      `${past} of the fixings are before "asOf", and "pastFixings" has ${pastFixings.length}. Give the price on each of those dates.`,
    );
  }
  return { fixings: fixings.slice(past), pastFixings };
}

/** The schedule, split at the market's time into what is known and what is still ahead. */
export function fixingsIn(market: Market, asset: Asset, { fixings, pastFixings }: Schedule): Fixings {
  return {
    pastPrices: pastFixings,
    knownLogPrices: fixings.filter((time) => time <= market.time).map((time) => market.logSpot(asset, time)),
    timesAhead: fixings.filter((time) => time > market.time).map((time) => time - market.time),
  };
}
