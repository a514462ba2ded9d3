// What pricing a book costs, for planning and for limits. The times are rough, and need only be right within a factor of
// about two.
import type { Position } from '../../instruments/position.js';
import { assetsPricedBy } from '../../market/risk-factor.js';
import { BLOCK } from '../../numerics/block.js';
import { sum } from '../../numerics/vectors.js';
import { ROW_BYTES } from '../../scenarios/cost.js';
import type { TimeGrid } from '../../scenarios/time-grid.js';
import { type Cost, GREEK_REPLICATES } from '../model.js';
import { type Book, randomFactorsOf, type SubBook } from './book.js';
import { sizeOfNetting } from './netting/size.js';
import { MOST_PROXY_BYTES_KEPT } from './proxies/derivatives.js';
import { proxyCandidates } from './proxies/plan.js';
import { rowsNeeded } from './proxies/proxy.js';
import { DRAWS_FOR_TODAY } from './valuation/inner-draws.js';

/** On one thread, for one scenario or one inner draw. */
const NANOSECONDS = {
  proxyLookUp: 2.5,
  /** To put a sub-book's market on the tape, and each of its dates. */
  market: 10,
  date: 3,
  closedForm: 30,
  /** To move a node of a curve or an exchange rate, and for a position to read one. */
  otherFactor: 3,
  /** A barrier's formula, and each segment of the path that it is monitored on. */
  barrier: 160,
  barrierSegment: 20,
  /** An inner draw, and each date on its path. */
  innerDraw: 12,
  innerDate: 12,
  /** A discount factor of the netted trades, and each term that it is in. */
  nettedTime: 10,
  nettedTerm: 1,
};
/** For each position, once. */
const NANOSECONDS_TO_FIT = 35_000;
const NANOSECONDS_TO_NET = 5000;
/** An inner draw of a barrier has one date, but costs as much as this many. */
const INNER_DATES_OF_BARRIER = 6;
/** Today's value is simulated once for the losses, and again, at about twice the cost, with its derivatives. */
const SIMULATIONS_FOR_TODAY = 3;

/** The rows that the tape holds for one position, and for each of its dates and its factors. */
const TAPE_ROWS = { position: 1000, date: 40, factor: 10 };
/** For each row of a proxy: its coefficients, their derivative, and the moments under a usual eight weight functions. */
const ROWS_PER_PROXY_ROW = 10;
/** A contribution and two derivatives. */
const USUAL_OUTPUTS_PER_POSITION = 3;

function positionsNotNetted({ subBooks }: Book): number {
  return sum(subBooks.map(({ positions }) => positions.length));
}

/** What a scenario usually adds up. */
export function usualOutputsOf(book: Book): number {
  return USUAL_OUTPUTS_PER_POSITION * positionsNotNetted(book) + sizeOfNetting(book.positions).terms;
}

export function together(costs: readonly Cost[]): Cost {
  return {
    nanosecondsPerScenario: sum(costs.map((cost) => cost.nanosecondsPerScenario)),
    bytes: sum(costs.map((cost) => cost.bytes)),
  };
}

function datesOf({ factors }: SubBook, grid: TimeGrid): number {
  return sum(assetsPricedBy(factors).map(({ index }) => grid.assets[index].dates.length));
}

function revaluationCost(positions: readonly Position[], dates: number): Cost {
  const timeOf = ({ instrument }: Position): number =>
    instrument.barrier
      ? NANOSECONDS.barrier + NANOSECONDS.barrierSegment * (dates + 1)
      : (instrument.nanoseconds ?? NANOSECONDS.closedForm) +
        NANOSECONDS.date * Math.min(instrument.fixings?.length ?? 0, dates);
  const marketTime = positions.length ? NANOSECONDS.market + NANOSECONDS.date * dates : 0;
  // The positions of a sub-book have the same random factors.
  const otherFactors = positions.length ? Math.max(randomFactorsOf(positions[0]).length - 1, 0) : 0;
  const factorTime = NANOSECONDS.otherFactor * otherFactors * (positions.length + 1);
  return { nanosecondsPerScenario: marketTime + factorTime + sum(positions.map(timeOf)), bytes: 0 };
}

function tapeCost({ positions, subBooks }: Book, grid: TimeGrid): Cost {
  const mostFixings = positions.reduce((most, { instrument }) => Math.max(most, instrument.fixings?.length ?? 0), 0);
  const mostDates = subBooks.reduce((most, subBook) => Math.max(most, datesOf(subBook, grid)), 0);
  const mostFactors = positions.reduce((most, { factors }) => Math.max(most, factors.length), 0);
  const rows = TAPE_ROWS.position + TAPE_ROWS.date * (mostFixings + mostDates) + TAPE_ROWS.factor * mostFactors;
  return { nanosecondsPerScenario: 0, bytes: ROW_BYTES * rows };
}

function nettingCost({ positions }: Book): Cost {
  const { times, terms } = sizeOfNetting(positions);
  return { nanosecondsPerScenario: NANOSECONDS.nettedTime * times + NANOSECONDS.nettedTerm * terms, bytes: 0 };
}

/** Revaluing in full every position that is not netted, without making the scenarios or any inner simulation. */
export function costWithoutProxies(book: Book, grid: TimeGrid): Cost {
  const subBookCosts = book.subBooks.map((subBook) => revaluationCost(subBook.positions, datesOf(subBook, grid)));
  return together([tapeCost(book, grid), nettingCost(book), ...subBookCosts]);
}

/** The same, taking every proxy that is tried to pass its check. */
export function costWithProxies(book: Book, grid: TimeGrid): Cost {
  const subBookCosts = book.subBooks.map((subBook) => {
    const { asset, suited, others } = proxyCandidates(subBook, book.horizon);
    const rows = asset ? suited.reduce((most, each) => Math.max(most, rowsNeeded(each, asset, book.horizon)), 0) : 0;
    const proxyCost = {
      nanosecondsPerScenario: rows ? NANOSECONDS.proxyLookUp : 0,
      bytes: ROW_BYTES * ROWS_PER_PROXY_ROW * rows,
    };
    return together([proxyCost, revaluationCost(others, datesOf(subBook, grid))]);
  });
  const derivativeBytes = Math.min(
    USUAL_OUTPUTS_PER_POSITION * ROW_BYTES * positionsNotNetted(book),
    MOST_PROXY_BYTES_KEPT,
  );
  return together([
    tapeCost(book, grid),
    nettingCost(book),
    { nanosecondsPerScenario: 0, bytes: derivativeBytes },
    ...subBookCosts,
  ]);
}

export function nanosecondsToFitProxies(book: Book): number {
  const fitted = positionsNotNetted(book);
  return NANOSECONDS_TO_FIT * fitted + NANOSECONDS_TO_NET * (book.positions.length - fitted);
}

/** One inner draw of all the nested positions, as they are valued at `time`. */
export function nanosecondsPerDraw(positions: readonly Position[], time: number): number {
  const timeOf = ({ instrument: { maturity, fixings = [], barrier } }: Position): number => {
    if (maturity <= time) return 0;
    const dates = fixings.filter((fixing) => fixing > time).length || (barrier ? INNER_DATES_OF_BARRIER : 1);
    return NANOSECONDS.innerDraw + NANOSECONDS.innerDate * dates;
  };
  return Math.max(sum(positions.filter(({ isNested }) => isNested).map(timeOf)), 1);
}

/** Each batch simulates today's value of the positions that have no closed form. */
export function nanosecondsPerBatch({ positions }: Book): number {
  const simulated = positions.filter(({ instrument }) => !instrument.closedForm);
  return simulated.length ? SIMULATIONS_FOR_TODAY * DRAWS_FOR_TODAY * nanosecondsPerDraw(simulated, 0) : 0;
}

/** Each position is differentiated once, in a whole block, and each that is simulated once for each replicate. */
export function nanosecondsForGreeks(book: Book): number {
  const once =
    BLOCK * together(book.subBooks.map(({ positions }) => revaluationCost(positions, 0))).nanosecondsPerScenario;
  return once + GREEK_REPLICATES * nanosecondsPerBatch(book);
}
