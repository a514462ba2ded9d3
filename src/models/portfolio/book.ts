// The request, checked: today's market, the positions, and the one list of their parameters.
import type { BookContext } from '../../instruments/context.js';
import { earlyDatesOf, type Position, readPosition } from '../../instruments/position.js';
import { MarketData } from '../../market/market-data.js';
import { ParameterList } from '../../market/parameters.js';
import { assetsPricedBy, type RiskFactor } from '../../market/risk-factor.js';
import { partitionBy } from '../../numerics/lists.js';
import type { Observations } from '../../scenarios/time-grid.js';
import { horizonInYears } from '../../market/time.js';
import { indexIds } from '../../schemas/fields.js';
import type { NettedBook } from './netting/netted-book.js';
import type { PortfolioInput } from './schema.js';

/** Positions that are valued together, in one market that holds all their factors. */
export interface SubBook {
  factors: RiskFactor[];
  positions: Position[];
}

export interface Book extends BookContext {
  /** In the order of the request. */
  positions: Position[];
  /** The same positions, parted by the random factors that they depend on. */
  subBooks: SubBook[];
  /** After `withNetting`, the positions that are only cash flows are here, and in no sub-book. */
  netted?: () => NettedBook;
}

export function buildBook(input: PortfolioInput): Book {
  const parameters = new ParameterList();
  const market = new MarketData(input, parameters, { isReplayed: input.history?.use === 'replay' });
  parameters.closeFamilies(['correlation']);
  indexIds(
    input.positions.map(({ id }) => id),
    (index) => ['model', 'positions', index, 'id'],
  );
  const horizon = horizonInYears(input.horizon, input.history?.rowsPerYear);
  const context: BookContext = {
    horizon,
    elapsed: market.aging ? horizon : 0,
    market,
    parameters,
    warnings: [],
  };
  const positions = input.positions.map((position, index) => readPosition(position, index, context));
  return { ...context, positions, subBooks: subBooksOf(positions) };
}

export function subBookOf(positions: Position[]): SubBook {
  const factors = new Set<RiskFactor>();
  for (const list of new Set(positions.map((position) => position.factors))) for (const each of list) factors.add(each);
  return { factors: [...factors].sort((a, b) => a.index - b.index), positions };
}

export function randomFactorsOf({ factors }: { factors: readonly RiskFactor[] }): RiskFactor[] {
  return factors.filter(({ isRandom }) => isRandom);
}

/** Sums are made in the order of the market's factors, however the request lists its positions. */
function byFirstFactor(a: SubBook, b: SubBook): number {
  return (a.factors[0]?.index ?? -1) - (b.factors[0]?.index ?? -1);
}

export function subBooksOf(positions: readonly Position[]): SubBook[] {
  // Many positions share one list of factors, which may be long.
  const keys = new Map<readonly RiskFactor[], string>();
  const keyOf = (position: Position): string => {
    const known = keys.get(position.factors);
    if (known !== undefined) return known;
    const key = randomFactorsOf(position)
      .map(({ index }) => index)
      .join();
    keys.set(position.factors, key);
    return key;
  };
  return partitionBy(positions, keyOf).map(subBookOf).sort(byFirstFactor);
}

/** What the positions need to know of each asset's price before the horizon. The scenarios are built to give that. */
export function observationsOf({ elapsed, market, positions }: Book): Observations[] {
  const observations = market.assets.map((asset): Observations => ({ asset, dates: [], barriers: [] }));
  for (const { instrument } of positions) {
    if (instrument.cashFlows) continue;
    const { factors, barrier, maturity } = instrument;
    for (const date of earlyDatesOf(instrument, elapsed)) {
      for (const { index } of assetsPricedBy(factors)) observations[index].dates.push(date);
    }
    if (!barrier || elapsed === 0) continue;
    const paysAtHit = typeof barrier.onHit === 'number' && barrier.onHit > 0;
    observations[barrier.asset.index].barriers.push({ side: barrier.side, maturity, paysAtHit });
  }
  return observations;
}
