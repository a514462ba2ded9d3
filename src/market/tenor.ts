// A tenor is a length of time: years, or text such as 3M.
import { z } from 'zod';
import { DAYS_IN_YEAR } from '../dates/date.js';
import { withUnit } from '../schemas/units.js';
import { LONGEST_TIME } from './units.js';

const TENOR = /^(\d+(?:\.\d+)?)([DWMY])$/i;

export const TOO_LONG = `A tenor is at most ${LONGEST_TIME} years, and a plain number is years. Write days as "180D", and months as "120M".`;

export const tenorField = z.union([
  // Curves are quoted to 50 or 60 years, while 90 days is on most money-market curves.
  withUnit(z.number().min(0).max(LONGEST_TIME, TOO_LONG), {
    kind: 'years',
    usual: { below: 90 },
    asDays: (days) => `"${days}D"`,
  }),
  z.string().max(16).regex(TENOR, 'Give years, or a number and then D, W, M or Y, such as "3M" or "10Y".'),
]);

export type Tenor = z.infer<typeof tenorField>;

/** 1D is 1/365, 1W is 7/365 and 3M is 3/12. NaN for text that is no tenor. */
export function yearsOf(tenor: Tenor): number {
  if (typeof tenor === 'number') return tenor;
  const [, digits, unit] = TENOR.exec(tenor.toUpperCase()) ?? [];
  const count = Number(digits);
  if (unit === 'D') return count / DAYS_IN_YEAR;
  if (unit === 'W') return (7 * count) / DAYS_IN_YEAR;
  return unit === 'M' ? count / 12 : count;
}

/** The name of a node's risk factor, which its parameters take too. */
export function nodeName(curveId: string, tenor: Tenor): string {
  return `${curveId}/${tenor}`;
}

/** Where a time lies among ascending tenors: a rate there is (1 − share)·that at `before` + share·that at the next. */
export interface Bracket {
  before: number;
  /** 0 on a node and outside the tenors, where the rate is flat. */
  share: number;
}

export function bracketOf(tenors: readonly number[], time: number): Bracket {
  let before = tenors.length - 1;
  if (time >= tenors[before]) return { before, share: 0 };
  if (time <= tenors[0]) return { before: 0, share: 0 };
  while (tenors[before] > time) before--;
  return { before, share: (time - tenors[before]) / (tenors[before + 1] - tenors[before]) };
}

export function interpolate(rates: ArrayLike<number>, { before, share }: Bracket): number {
  return share === 0 ? rates[before] : (1 - share) * rates[before] + share * rates[before + 1];
}
