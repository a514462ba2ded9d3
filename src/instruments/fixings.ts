// The schedule of an option that reads the price at several times.
import { z } from 'zod';
import type { Asset } from '../market/asset.js';
import type { Market } from '../market/market.js';
import { price, years } from '../market/units.js';
import type { Fixings } from '../pricing/path-simulation.js';
import { type Path, refuse } from '../problems/problem.js';

/** Daily fixings for sixteen years. Each takes rows of the tape, so the limit bounds a position's memory. */
const MOST_FIXINGS = 4096;

export const fixingFields = {
  fixings: z
    .array(years)
    .max(MOST_FIXINGS)
    .describe('The times at which the price will be observed, in years from today, ascending, up to `maturity`.'),
  pastFixings: z.array(price).max(MOST_FIXINGS).default([]).describe('The prices already observed, in money.'),
};

interface Schedule {
  fixings: readonly number[];
  pastFixings: readonly number[];
}

export function checkFixings({ maturity, fixings, pastFixings }: Schedule & { maturity: number }, path: Path): void {
  if (fixings.length + pastFixings.length === 0) {
    refuse([...path, 'fixings'], 'There are no fixings. Give at least one time, or one price in "pastFixings".');
  }
  fixings.forEach((time, i) => {
    if (time > maturity) {
      refuse(
        [...path, 'fixings', i],
        `The fixing at ${time} is after the maturity, ${maturity}. Give times in years, up to it.`,
      );
    }
    if (i > 0 && time < fixings[i - 1]) {
      refuse(
        [...path, 'fixings', i],
        `The fixing at ${time} follows one at ${fixings[i - 1]}. Put them in ascending order.`,
      );
    }
  });
}

/** The schedule, split at the market's time into what is known and what is still ahead. */
export function fixingsIn(market: Market, asset: Asset, { fixings, pastFixings }: Schedule): Fixings {
  return {
    pastPrices: pastFixings,
    knownLogPrices: fixings.filter((time) => time <= market.time).map((time) => market.logSpot(asset, time)),
    timesAhead: fixings.filter((time) => time > market.time).map((time) => time - market.time),
  };
}
