// The request, checked: today's market, the positions, and the one list of their parameters.
import { earlyDatesOf, type Position, readPosition } from '../../instruments/position.js';
import { assetsPricedBy, type RiskFactor } from '../../market/asset.js';
import { MarketData } from '../../market/market-data.js';
import { ParameterList } from '../../market/parameters.js';
import type { Observations } from '../../scenarios/time-grid.js';
import { indexIds } from '../../schemas/fields.js';
import type { PortfolioInput } from './schema.js';

/** Positions that are valued together, in one market that holds all their factors. */
export interface SubBook {
  factors: RiskFactor[];
  positions: Position[];
}

export interface Book {
  horizon: number;
  market: MarketData;
  parameters: ParameterList;
  /** In the order of the request. */
  positions: Position[];
  /** The same positions, parted by the random factors that they depend on. */
  subBooks: SubBook[];
}

export function buildBook(input: PortfolioInput): Book {
  const parameters = new ParameterList();
  const market = new MarketData(input, parameters);
  parameters.closeFamilies(['correlation']);
  indexIds(
    input.positions.map(({ id }) => id),
    (index) => ['model', 'positions', index, 'id'],
  );
  const context = { horizon: input.horizon, market, parameters };
  const positions = input.positions.map((position, index) => readPosition(position, index, context));
  return { ...context, positions, subBooks: subBooksOf(positions) };
}

export function subBookOf(positions: Position[]): SubBook {
  const factors = new Set<RiskFactor>();
  for (const { instrument } of positions) for (const factor of instrument.factors) factors.add(factor);
  return { factors: [...factors].sort((a, b) => a.index - b.index), positions };
}

export function randomFactorsOf({ factors }: { factors: readonly RiskFactor[] }): RiskFactor[] {
  return factors.filter(({ isRandom }) => isRandom);
}

/** The items that have the same key, in the order in which the keys first appear. */
export function partitionBy<Item>(items: readonly Item[], keyOf: (item: Item) => unknown): Item[][] {
  const parts = new Map<unknown, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const part = parts.get(key);
    if (part) part.push(item);
    else parts.set(key, [item]);
  }
  return [...parts.values()];
}

/** Sums are made in the order of the market's factors, however the request lists its positions. */
function byFirstFactor(a: SubBook, b: SubBook): number {
  return (a.factors[0]?.index ?? -1) - (b.factors[0]?.index ?? -1);
}

function subBooksOf(positions: readonly Position[]): SubBook[] {
  const keyOf = ({ instrument }: Position): string =>
    randomFactorsOf(instrument)
      .map(({ index }) => index)
      .join();
  return partitionBy(positions, keyOf).map(subBookOf).sort(byFirstFactor);
}

/** What the positions need to know of each asset's price before the horizon. The scenarios are built to give that. */
export function observationsOf({ horizon, market, positions }: Book): Observations[] {
  const observations = market.assets.map((asset): Observations => ({ asset, dates: [], barriers: [] }));
  for (const { instrument } of positions) {
    const { factors, barrier, maturity } = instrument;
    for (const date of earlyDatesOf(instrument, horizon)) {
      for (const { index } of assetsPricedBy(factors)) observations[index].dates.push(date);
    }
    if (!barrier) continue;
    const paysAtHit = typeof barrier.onHit === 'number' && barrier.onHit > 0;
    observations[barrier.asset.index].barriers.push({ side: barrier.side, maturity, paysAtHit });
  }
  return observations;
}
