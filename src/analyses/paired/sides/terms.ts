// Writes each side's loss as a sum of terms. The positions that several sides hold in one market make one term, which is
// valued once. So a side that adds a trade costs only that trade.
import type { Job } from '../../../engine/job.js';
import type { PositionInput } from '../../../instruments/position.js';
import type { GivenScenarios, Model } from '../../../models/model.js';
import { buildModel, type ModelInput } from '../../../models/registry.js';
import { partitionBy } from '../../../numerics/lists.js';
import { range } from '../../../numerics/vectors.js';
import { RequestError, restating } from '../../../problems/problem.js';
import type { CorrelationInput } from '../../../scenarios/correlation/schema.js';
import { isSameData } from '../../../schemas/same-data.js';
import type { Side } from '../comparison.js';
import { alignCorrelations } from './correlations.js';

export interface Term extends Pick<Side, 'relocate'> {
  model: Model;
  /** The model of the first side that has this term's market. Terms with the same one have the same scenarios. */
  market: Model;
}

export interface Terms {
  /** For each side. */
  terms: Term[][];
  markets: Model[];
  /** The first side's market is the job's own model. */
  startsFromJob: boolean;
}

/** Sides that differ in nothing but their positions. */
interface Market {
  places: number[];
  /** These two are the first side's. */
  input: ModelInput;
  model: Model;
}

function positionsOf(input: ModelInput): readonly object[] | undefined {
  return 'positions' in input ? input.positions : undefined;
}

function correlationOf(input: ModelInput): CorrelationInput | undefined {
  const isFitted = input.type === 'portfolio' && input.history?.use === 'fit';
  return ('correlation' in input ? input.correlation : undefined) ?? (isFitted ? undefined : 0);
}

function haveOneMarket(one: ModelInput, other: ModelInput): boolean {
  return isSameData({ ...one, positions: undefined }, { ...other, positions: undefined });
}

export function termsOf(job: Job, sides: readonly Side[], tightening: number): Terms {
  const build = (input: ModelInput, side: Side): Model =>
    input === job.request.model ? job.model : restating(() => buildModel(input, tightening), side.relocate);
  const firsts = sides.map(({ model }) => sides.findIndex((other) => haveOneMarket(model, other.model)));
  let markets = partitionBy(range(sides.length), (place) => firsts[place]).map((places): Market => {
    const side = sides[places[0]];
    return { places, input: side.model, model: build(side.model, side) };
  });

  const correlations = alignCorrelations(markets.map(({ input, model }) => ({ model, given: correlationOf(input) })));
  if (correlations) {
    markets = markets.map(({ places, input: own }, k) => {
      const input = { ...own, correlation: correlations[k] };
      return { places, input, model: build(input, sides[places[0]]) };
    });
  }

  const result: Terms = { terms: [], markets: [], startsFromJob: markets[0].model === job.model };
  for (const market of markets) {
    const own = market.places.map((place) => sides[place]);
    const terms = sharedTerms(market, own);
    market.places.forEach((place, k) => {
      const model = terms || k === 0 ? market.model : build(own[k].model, own[k]);
      result.markets[place] = model;
      result.terms[place] = terms?.[k] ?? [{ model, market: model, relocate: own[k].relocate }];
    });
  }
  return result;
}

/** The terms of each of a market's sides. Undefined if its positions do not all have the same scenarios. */
function sharedTerms({ input, model: market }: Market, sides: readonly Side[]): Term[][] | undefined {
  const lists = sides.map(({ model }) => positionsOf(model));
  if (!lists.every((list) => list !== undefined)) {
    const term = { model: market, market, relocate: sides[0].relocate };
    return sides.map(() => [term]);
  }

  const terms = sides.map((): Term[] => []);
  for (const { positions, holders } of groupsOf(lists)) {
    const [first] = holders;
    const relocate = relocationOf(sides[first], positions, lists[first]);
    const isWhole = first === 0 && positions.length === lists[0].length;
    const model = isWhole ? market : restating(() => holding(input, market, positions), relocate);
    if (!model) return undefined;
    const term = { model, market, relocate };
    for (const holder of holders) terms[holder].push(term);
  }
  return terms;
}

/** The positions, parted by which of the lists hold them. */
function groupsOf(lists: readonly (readonly object[])[]): { positions: object[]; holders: number[] }[] {
  const holdersOf = new Map<object, number[]>();
  const nobody: number[] = [];
  lists.forEach((list, holder) => {
    // Positions with the same holders so far have the same array of them.
    const extended = new Map<number[], number[]>();
    for (const position of list) {
      const holders = holdersOf.get(position) ?? nobody;
      if (!extended.has(holders)) extended.set(holders, [...holders, holder]);
      holdersOf.set(position, extended.get(holders)!);
    }
  });
  return partitionBy([...holdersOf], ([, holders]) => holders).map((entries) => ({
    positions: entries.map(([position]) => position),
    holders: entries[0][1],
  }));
}

/** Undefined if these positions alone have other scenarios, as when a gap in another's series drops a row. */
function holding(input: ModelInput, market: Model, positions: object[]): Model | undefined {
  if (market.holding) return market.holding(positions as PositionInput[]);
  const model = buildModel({ ...input, positions } as ModelInput);
  const [own, all] = [model.scenarios, market.scenarios] as GivenScenarios[];
  return own.count === all.count && range(own.count).every((i) => own.labelOf(i) === all.labelOf(i))
    ? model
    : undefined;
}

/** From a fault in a model that holds only `positions` to the same fault in the side, which holds `list`. */
function relocationOf(side: Side, positions: readonly object[], list: readonly object[]): Side['relocate'] {
  return ({ code, errors }) => {
    const faults = errors.map(({ pointer, detail }) => ({
      pointer: pointer.replace(/(?<=^\/model\/positions\/)\d+/, (i) => String(list.indexOf(positions[Number(i)]))),
      detail,
    }));
    const error = new RequestError(code, faults);
    return side.relocate?.(error) ?? error;
  };
}
