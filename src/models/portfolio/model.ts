import { lazy } from '../../numerics/lazy.js';
import { buildCorrelation, type Correlation } from '../correlation/correlation.js';
import type { Columns, Cost, InnerDraws, Model, Simulator } from '../model.js';
import type { ParameterFamily } from '../parameters.js';
import { quote, type Warning } from '../problem.js';
import { type Book, buildBook, positionsOf } from './book.js';
import { nanosecondsPerDraw, pricingCost } from './cost.js';
import { fitHistory } from './fit.js';
import { type AccumulatorParts, isAtShockLimit, PortfolioAccumulator } from './gradients/accumulator.js';
import { barrierJumps, hasLiveBarrier } from './gradients/barrier-jumps.js';
import { ColumnIndex } from './gradients/columns.js';
import { CorrelationSums } from './gradients/correlation-sums.js';
import { boundariesOf, hasLiveStep, stepJumps } from './gradients/step-jumps.js';
import { TableGreeks } from './gradients/table-greeks.js';
import { type History, readHistory } from './history.js';
import { buildDiffusion } from './paths/diffusion.js';
import type { PathSource } from './paths/layout.js';
import { buildReplay } from './paths/replay.js';
import { Pricer } from './pricer.js';
import { priceAllDirectly, priceByTables } from './pricing-plan.js';
import type { PortfolioInput } from './schema.js';
import { Today } from './valuation/today.js';

/** For a replay, whose scenarios are few and fixed, and for a caller that names no inner draws. */
const QUIET_DRAWS: InnerDraws = { draws: 1024, replica: 0, sampler: 'sobol' };
/** The families that change no event's probability. */
const STILL_FAMILIES = new Set(['quantity', 'impliedVolatility', 'shockVolatility', 'shockCorrelation']);

/** What depends on where the scenarios come from. */
type Scenarios = Omit<Model, 'parts'>;

export function buildPortfolio(input: PortfolioInput): Model {
  const history = readHistory(input);
  const fit = history && fitHistory(input, history);
  const book = buildBook(input, fit?.assets ?? input.assets);
  const correlation = { ...input, correlation: fit?.correlation ?? input.correlation };
  const scenarios =
    history?.use === 'replay'
      ? replayed(book, history)
      : drawn(
          book,
          buildCorrelation(
            correlation,
            input.assets.map(({ id }) => id),
          ),
        );
  return {
    ...scenarios,
    families: [...familiesOf(input), ...scenarios.families],
    parts: input.positions.map(({ id, group }) => ({ id, group })),
    describe(columns) {
      const { warnings = [], findings } = scenarios.describe?.(columns) ?? {};
      const fitted = fit?.report();
      return {
        warnings: [...(history?.warnings ?? []), ...warnings, ...shockWarnings(book, columns)],
        findings: { ...findings, ...(fitted && { fitted }) },
      };
    },
  };
}

function familiesOf({ assets, positions, history }: PortfolioInput): ParameterFamily[] {
  const ids = assets.map(({ id }) => id);
  const shocked = assets.map(({ id, volatilityShock }) => volatilityShock && id);
  const having = (field: string): (string | undefined)[] =>
    positions.map((position) => (Reflect.get(position, field) === undefined ? undefined : position.id));
  return [
    { name: 'rate' },
    { name: 'spot', ids },
    { name: 'volatility', ids },
    ...(history?.use === 'replay' ? [] : [{ name: 'drift', ids }]),
    { name: 'dividendYield', ids },
    { name: 'quantity', ids: having('quantity') },
    { name: 'strike', ids: having('strike') },
    { name: 'impliedVolatility', ids: having('impliedVolatility') },
    { name: 'shockVolatility', ids: shocked },
    { name: 'shockCorrelation', ids: shocked },
  ];
}

function shockWarnings(book: Book, { parameters }: Columns): Warning[] {
  return parameters
    .filter((parameter) => isAtShockLimit(parameter, book))
    .map(({ name }) => ({
      code: 'singular-correlation',
      message: `${quote(name)} is at its limit, so the sensitivity to it is null. Move it slightly towards 0 to get one.`,
    }));
}

function together(...costs: Cost[]): Cost {
  return costs.reduce((a, b) => ({
    nanosecondsPerScenario: a.nanosecondsPerScenario + b.nanosecondsPerScenario,
    bytes: a.bytes + b.bytes,
  }));
}

/** Keeps the tables' derivatives from one batch to the next. */
function greeksCache(book: Book): (columns: Columns) => TableGreeks {
  let greeks: TableGreeks | undefined;
  return (columns) => {
    if (!greeks?.index.isFor(columns))
      greeks = new TableGreeks(book, new ColumnIndex(columns, positionsOf(book).length));
    return greeks;
  };
}

type SecondPass = (...request: Parameters<Simulator['accumulator']>) => Omit<AccumulatorParts, 'pricer' | 'source'>;

function simulatorOf(pricer: Pricer, source: PathSource, secondPass: SecondPass): Simulator {
  return {
    losses(block, out) {
      source.fill(block);
      pricer.losses(source.paths, block, out);
    },
    accumulator: (scratch, rows, columns) =>
      new PortfolioAccumulator(scratch, rows, { pricer, source, ...secondPass(scratch, rows, columns) }),
    presentValue: (stream) => pricer.prepared.today.presentValue(stream),
  };
}

/** The scenarios are fixed, so no event has a probability that moves, and there is no term for a jump. */
function replayed(book: Book, history: History): Scenarios {
  const replay = buildReplay(book, history);
  const prepared = { book, layout: replay.layout, plan: priceAllDirectly(book), today: new Today(book) };
  const greeksFor = greeksCache(book);
  const innerTime = QUIET_DRAWS.draws * nanosecondsPerDraw(positionsOf(book), book.horizon);
  return {
    dimension: 0,
    families: [],
    given: replay.given,
    cost: together(replay.cost, pricingCost(book, replay.layout, false), {
      nanosecondsPerScenario: innerTime,
      bytes: 0,
    }),
    open: (scratch) =>
      simulatorOf(new Pricer(scratch, prepared, QUIET_DRAWS), replay.open(scratch), (_scratch, _rows, columns) => ({
        greeks: greeksFor(columns),
        jumps: [],
      })),
  };
}

function drawn(book: Book, correlation: Correlation): Scenarios {
  const { horizon } = book;
  const diffusion = buildDiffusion(book, correlation);
  const { layout } = diffusion;
  const positions = positionsOf(book);
  const today = new Today(book);
  const prepared = lazy(() => ({ book, layout, today, plan: priceByTables(book, today) }));
  const boundaries = lazy(() => boundariesOf(book, layout, correlation));
  const greeksFor = greeksCache(book);
  const canJump = positions.some((position) => hasLiveBarrier(position) || hasLiveStep(position, horizon));
  const needsJumps = ({ parameters }: Columns): boolean =>
    canJump && parameters.some(({ family }) => !STILL_FAMILIES.has(family));
  const isNested = positions.some(({ nested }) => nested);

  return {
    dimension: diffusion.dimension,
    families: correlation.families,
    cost: together(diffusion.cost, pricingCost(book, layout, true)),
    nesting: isNested ? { nanosecondsPerDraw: nanosecondsPerDraw(positions, horizon) } : undefined,
    discrete: positions.every((position) => hasLiveStep(position, horizon)),
    roughness: roughnessOf(book),
    jumpReach: (columns) => (needsJumps(columns) ? Infinity : 0),
    describe: (columns) => correlation.describe(columns),
    open(scratch, inner = QUIET_DRAWS) {
      const pricer = new Pricer(scratch, prepared(), inner);
      const source = diffusion.open(scratch);
      return simulatorOf(pricer, source, (own, rows, columns) => {
        const greeks = greeksFor(columns);
        const hasJumps = needsJumps(columns);
        const wanted = { parameters: columns.parameters, rowCount: rows.length, hasJumps };
        return {
          greeks,
          correlations: greeks.index.hasCorrelations ? new CorrelationSums(own, diffusion, source, wanted) : undefined,
          jumps: hasJumps ? [barrierJumps(pricer.prepared), stepJumps(own, pricer, boundaries())] : [],
        };
      });
    },
  };
}

function roughnessOf({ assets, horizon }: Book): string | undefined {
  for (const { positions, volatility } of assets) {
    for (const { id, instrument, nested, impliedVolatility } of positions) {
      const { watch, settlement = 0 } = instrument;
      if (nested) return `the position ${quote(id)} is valued by an inner simulation`;
      if (volatility === 0 || settlement === 0) continue;
      if (watch) return `the barrier of ${quote(id)} may be hit before the horizon, which makes the loss jump`;
      if (settlement <= horizon || impliedVolatility === 0) {
        return `the position ${quote(id)} has no time value left at the horizon, which puts a kink or a jump in the loss`;
      }
    }
  }
  return undefined;
}
