// The first pass keeps only losses and probabilities.
import { type SortedSample, sortSample } from '../estimators/distribution.js';
import { withScratch } from '../numerics/scratch.js';
import type { Job } from './job.js';
import { type Plan, purposeOf } from './plan.js';
import { ScenarioRunner } from './scenario-runner.js';

/** A scenario with the likelihood ratio w has the probability w·(linear + quadratic·w) within its batch. */
export interface MassRule {
  linear: number;
  quadratic: number;
}

export interface LayerSample {
  sample: SortedSample;
  masses: MassRule;
  /** Σ probability², for the effective sample size. */
  squaredMasses: number;
}

export interface BatchSample {
  layers: LayerSample[];
  presentValue?: number;
}

/** The scenarios under the floor that a batch keeps, to stand for all of them in the histogram. */
export const SKETCH_SIZE = 1024;

/**
 * The ratios of a batch do not quite add up to its size. Dividing by their sum would bring the body's noise into the
 * tail. Sharing out the difference by w² leaves it in the body, where the ratios are large and the error arose; the
 * tail keeps the plain weighted distribution function, whichever side it is on.
 */
function massRuleOf(ratios: Float64Array): MassRule {
  let total = 0;
  let squares = 0;
  let largest = 0;
  for (let i = 0; i < ratios.length; i++) {
    total += ratios[i];
    squares += ratios[i] * ratios[i];
    if (ratios[i] > largest) largest = ratios[i];
  }
  const tilt = (ratios.length - total) / squares;
  if (1 + tilt * largest < 0.1) return { linear: 1 / total, quadratic: 0 };
  return { linear: 1 / ratios.length, quadratic: tilt / ratios.length };
}

/** Sorts the scenarios at or over the floor, and a sketch of the rest. It overwrites `losses`. */
function summarise(
  losses: Float64Array,
  ratios: Float64Array,
  floor: number,
  masses: Float64Array,
  indices: Uint32Array,
): LayerSample {
  const rule = massRuleOf(ratios);
  const { linear, quadratic } = rule;
  let [kept, sketched, sketchMass, bodyMass, squaredMasses] = [0, 0, 0, 0, 0];
  for (let i = 0; i < losses.length; i++) {
    const mass = ratios[i] * (linear + quadratic * ratios[i]);
    squaredMasses += mass * mass;
    if (losses[i] < floor) {
      bodyMass += mass;
      if (sketched === SKETCH_SIZE) continue;
      sketched++;
      sketchMass += mass;
    }
    losses[kept] = losses[i];
    masses[kept] = mass;
    indices[kept++] = i;
  }
  for (let i = 0; i < kept; i++) if (losses[i] < floor) masses[i] *= bodyMass / sketchMass;
  return { sample: sortSample(losses.subarray(0, kept), masses, indices), masses: rule, squaredMasses };
}

export function simulateBatches(job: Job, plan: Plan, batches: readonly number[]): BatchSample[] {
  const { layers, batchSize } = plan;
  // Reused from batch to batch, since a batch may be large.
  const losses = layers.map(() => new Float64Array(batchSize));
  const [ratios, masses, indices] = [
    new Float64Array(batchSize),
    new Float64Array(batchSize),
    new Uint32Array(batchSize),
  ];

  return withScratch((scratch) => {
    const runner = new ScenarioRunner(scratch, job, plan.proposal, layers);
    return batches.map((batch) => {
      const summary: BatchSample = { layers: [] };
      for (const purpose of new Set(layers.map((layer) => purposeOf(plan, layer)))) {
        const stream = { seed: job.request.sampling.seed, purpose, batch };
        const sharing = [...layers.entries()].filter(([, layer]) => purposeOf(plan, layer) === purpose);
        runner.forEachBlock(stream, batchSize, (block, start) => {
          for (let s = 0; s < block.count; s++) ratios[start + s] = runner.ratios[s];
          for (const [l, layer] of sharing) runner.writeLosses(layer, block, losses[l], start);
        });
        for (const [l] of sharing) summary.layers[l] = summarise(losses[l], ratios, plan.floor, masses, indices);
        summary.presentValue ??= runner.simulatorsOf(layers[0])[0].presentValue?.(stream);
      }
      return summary;
    });
  });
}
