// Scenarios drawn from correlated Brownian motions. The engine's normals go first to the drivers at the horizon, then to
// the volatility shocks, and then to the start of what happens on the way; the model draws the rest of that itself.
import { BLOCK, rowsOf } from '../../../numerics/block.js';
import { normalCdfAll } from '../../../numerics/kernels.js';
import { uniformsToNormals } from '../../../numerics/normal-draws.js';
import type { Scratch } from '../../../numerics/scratch.js';
import { LANE } from '../../../sampling/stream.js';
import { RandomUniforms } from '../../../sampling/uniforms.js';
import type { Correlation } from '../../../scenarios/correlation/correlation.js';
import type { Cost } from '../../model.js';
import type { Asset, Book } from '../book.js';
import {
  type Bridge,
  type BridgeSampler,
  NANOSECONDS_PER_MULTIPLICATION,
  NANOSECONDS_PER_NORMAL,
  type NormalSupply,
  type Point,
} from './bridge.js';
import { jointBridge } from './joint-bridge.js';
import { type Layout, layOut, newPaths, type PathSource } from './layout.js';
import { steppedBridge } from './stepped-bridge.js';

/** Past this many, more dimensions gain nothing from Sobol points or from a shift. */
const MOST_ENGINE_NORMALS_ON_THE_WAY = 64;
const WATCH_STEPS = 16;
/** Up to here a joint bridge is drawn by principal components, which suit Sobol points whatever they cost. */
const FEW_POINTS = 48;
/** Cholesky's triangle and, for a singular correlation, the eigenvectors take about a second at these sizes. */
const MOST_JOINT_POINTS = { regular: 1500, singular: 400 };

export interface DiffusionSource extends PathSource {
  /** Left out if nothing is drawn before the horizon. */
  bridge?: BridgeSampler;
}

export interface Diffusion {
  layout: Layout;
  correlation: Correlation;
  dimension: number;
  cost: Cost;
  open(scratch: Scratch): DiffusionSource;
}

export function buildDiffusion(book: Book, correlation: Correlation): Diffusion {
  const layout = layOut(book, watchStepsIn(book));
  const points = layout.tracks.flatMap(({ dates }, asset) => dates.map((time) => ({ asset, time })));
  const bridge = points.length ? cheaperBridge(points, book.horizon, correlation) : undefined;
  const atHorizon = correlation.dimension + layout.shockRows;
  const onTheWay = layout.crossingRows + (bridge?.dimension ?? 0);
  const dimension = atHorizon + Math.min(onTheWay, MOST_ENGINE_NORMALS_ON_THE_WAY);
  const rows = correlation.size + layout.bridgeRows + layout.crossingRows + layout.shockRows;

  function open(scratch: Scratch): DiffusionSource {
    const paths = newPaths(scratch, layout, false);
    const root = correlation.root(scratch);
    const supply = normalSupply(scratch, atHorizon, dimension - atHorizon);
    const sampler = bridge?.open(scratch, (out, block, first) => supply(out, block, layout.crossingRows + first));
    return {
      paths,
      bridge: sampler,
      fill(block) {
        root(paths.drivers, rowsOf(block.normals, 0, correlation.dimension));
        if (layout.shockRows) paths.shocks.set(rowsOf(block.normals, correlation.dimension, layout.shockRows));
        if (layout.crossingRows) {
          supply(paths.crossings, block, 0);
          normalCdfAll(paths.crossings, paths.crossings);
        }
        sampler?.fill(paths.bridges, block);
      },
    };
  }

  const nanosecondsPerScenario =
    correlation.multiplications * NANOSECONDS_PER_MULTIPLICATION +
    2 * layout.crossingRows * NANOSECONDS_PER_NORMAL +
    (bridge?.nanoseconds ?? 0);
  const bytes = 1024 * rows + 16 * correlation.multiplications + (bridge?.bytes ?? 0);
  return { layout, correlation, dimension, cost: { nanosecondsPerScenario, bytes }, open };
}

/**
 * Between two dates, each barrier's hit has its exact probability, so one step is enough for the barriers on one side of
 * one asset. More steps carry the dependence between sides and between assets, and place a rebate's payment in time.
 */
function watchStepsIn({ assets }: Book): (asset: Asset) => number {
  const watchedAssets = assets.filter(({ positions }) => positions.some(({ instrument }) => instrument.watch)).length;
  return ({ positions }) => {
    const watches = positions.flatMap(({ instrument }) => instrument.watch ?? []);
    const bothSides = new Set(watches.map(({ side }) => side)).size > 1;
    const paysAtHit = watches.some(({ onHit }) => typeof onHit === 'number' && onHit > 0);
    return watchedAssets > 1 || bothSides || paysAtHit ? WATCH_STEPS : 1;
  };
}

function cheaperBridge(points: Point[], horizon: number, correlation: Correlation): Bridge {
  const joint = jointBridge(points, horizon, correlation);
  if (points.length <= FEW_POINTS) return joint;
  const stepped = steppedBridge(points, horizon, correlation);
  if (stepped.nanoseconds <= joint.nanoseconds) return stepped;
  return points.length <= MOST_JOINT_POINTS[correlation.isSingular() ? 'singular' : 'regular'] ? joint : stepped;
}

/** The first `count` normals are the block's, from row `start` on. Each use of the others must have its own `first`. */
function normalSupply(scratch: Scratch, start: number, count: number): NormalSupply {
  const uniforms = new RandomUniforms(scratch, LANE.model);
  return (out, block, first) => {
    const given = Math.min(Math.max(count - first, 0), out.length / BLOCK);
    out.set(rowsOf(block.normals, start + first, given));
    const rest = out.subarray(given * BLOCK);
    if (!rest.length) return;
    uniforms.fill(rest, block, first);
    uniformsToNormals(rest, rest);
  };
}
