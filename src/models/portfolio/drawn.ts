// A book under scenarios drawn from lognormal prices.
import { lazy } from '../../numerics/lazy.js';
import type { Correlation } from '../../scenarios/correlation/correlation.js';
import { type Model, type RequestedOutputs, SMOOTH_LOSS } from '../model.js';
import { quote } from '../../problems/problem.js';
import { type Book, positionsOf } from './book.js';
import { nanosecondsPerDraw, nanosecondsPerStream, pricingCost, together } from './cost.js';
import { barrierJumps, hasLiveBarrier } from './gradients/barrier-jumps.js';
import { boundariesOf, hasLiveStep } from './gradients/boundaries.js';
import { CorrelationSums } from './gradients/correlation-sums.js';
import { StepJumps } from './gradients/step-jumps.js';
import { greeksCache } from './gradients/table-greeks.js';
import { buildDiffusion } from './paths/diffusion.js';
import { Pricer } from './pricer.js';
import { priceByTables } from './pricing-plan.js';
import { QUIET_DRAWS, simulatorOf } from './simulator.js';
import { Today } from './valuation/today.js';

const NANOSECONDS_TO_FIT_POSITION = 35_000;

/** The families that change no event's probability. */
const STILL_FAMILIES = new Set(['quantity', 'impliedVolatility', 'shockVolatility', 'shockCorrelation']);

export function drawn(book: Book, correlation: Correlation): Omit<Model, 'parts'> {
  const { horizon } = book;
  const diffusion = buildDiffusion(book, correlation);
  const positions = positionsOf(book);
  const valued = { book, today: new Today(book) };
  const prepared = lazy(() => ({ ...valued, plan: priceByTables(valued) }));
  const boundaries = lazy(() => boundariesOf(book, diffusion));
  const greeksFor = greeksCache(valued);
  const canJump = positions.some((position) => hasLiveBarrier(position) || hasLiveStep(position, horizon));
  const needsJumps = ({ parameters }: RequestedOutputs): boolean =>
    canJump && parameters.some(({ family }) => !STILL_FAMILIES.has(family));
  const isNested = positions.some(({ nested }) => nested);

  return {
    dimension: diffusion.dimension,
    families: correlation.families,
    cost: {
      ...together(diffusion.cost, pricingCost(book, diffusion.layout, true)),
      nanosecondsToPrepare: NANOSECONDS_TO_FIT_POSITION * positions.length,
      nanosecondsPerBatch: nanosecondsPerStream(positions),
    },
    scenarios: isNested
      ? { kind: 'nested', nanosecondsPerDraw: nanosecondsPerDraw(positions, horizon) }
      : { kind: 'independent' },
    loss: {
      ...SMOOTH_LOSS,
      roughness: roughnessOf(book),
      jumpReach: (columns) => (needsJumps(columns) ? Infinity : 0),
    },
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
          jumps: hasJumps ? [barrierJumps(book), new StepJumps(own, pricer, diffusion.layout, boundaries())] : [],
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
