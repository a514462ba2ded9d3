// The first pass keeps only losses and probabilities.
import { type SortedSample, sortSample } from '../../estimators/sample/distribution.js';
import { BLOCK } from '../../numerics/block.js';
import { withScratch } from '../../numerics/scratch.js';
import type { Job } from '../job.js';
import { type Plan, purposeOf } from './plan.js';
import { ScenarioRunner } from './scenario-runner.js';

/** A scenario with the likelihood ratio w has the probability w·(linear + quadratic·w) within its batch. */
export interface MassRule {
  linear: number;
  quadratic: number;
  /** (Σw)²/Σw² */
  effectiveSize: number;
}

export interface LayerSample {
  sample: SortedSample;
  masses: MassRule;
}

export interface BatchSample {
  layers: LayerSample[];
  presentValue?: number;
}

/** The scenarios under the floor that a batch keeps, to stand for all of them in the histogram. */
const SKETCH_SIZE = 512;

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
  const effectiveSize = total ** 2 / squares;
  if (1 + tilt * largest < 0.1) return { linear: 1 / total, quadratic: 0, effectiveSize };
  return { linear: 1 / ratios.length, quadratic: tilt / ratios.length, effectiveSize };
}

/** Sorts the scenarios at or over the floor, and a sketch of the rest. It overwrites `losses`. */
function summarise(
  losses: Float64Array,
  ratios: Float64Array,
  rule: MassRule,
  floor: number,
  masses: Float64Array,
  indices: Uint32Array,
): LayerSample {
  const { linear, quadratic } = rule;
  let kept = 0;
  let next = 0;
  for (let sketched = 0; next < losses.length && sketched < SKETCH_SIZE; next++) {
    indices[kept++] = next;
    sketched += Number(losses[next] < floor);
  }
  const sketchEnd = kept;
  // Written without a branch, which the processor could not predict.
  for (; next < losses.length; next++) {
    indices[kept] = next;
    kept += Number(losses[next] >= floor);
  }

  let keptMass = 0;
  let sketchMass = 0;
  for (let i = 0; i < kept; i++) {
    const ratio = ratios[indices[i]];
    losses[i] = losses[indices[i]];
    masses[i] = ratio * (linear + quadratic * ratio);
    keptMass += masses[i];
    if (i < sketchEnd && losses[i] < floor) sketchMass += masses[i];
  }
  const sketchScale = kept < losses.length ? 1 + (1 - keptMass) / sketchMass : 1;
  for (let i = 0; i < sketchEnd; i++) if (losses[i] < floor) masses[i] *= sketchScale;
  return { sample: sortSample(losses.subarray(0, kept), masses, indices), masses: rule };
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

  const isShifted = plan.proposal.mixture.length > 0;
  if (!isShifted) ratios.fill(1);

  return withScratch((scratch) => {
    const runner = new ScenarioRunner(scratch, job, plan.proposal, layers);
    return batches.map((batch) => {
      const summary: BatchSample = { layers: [] };
      for (const purpose of new Set(layers.map((layer) => purposeOf(plan, layer)))) {
        const stream = { seed: job.request.sampling.seed, purpose, batch };
        const sharing = [...layers.entries()].filter(([, layer]) => purposeOf(plan, layer) === purpose);
        runner.forEachBlock(stream, batchSize, (block, start) => {
          if (isShifted)
            ratios.set(block.count < BLOCK ? runner.ratios.subarray(0, block.count) : runner.ratios, start);
          for (const [l, layer] of sharing) runner.writeLosses(layer, block, losses[l], start);
        });
        const rule = isShifted ? massRuleOf(ratios) : { linear: 1 / batchSize, quadratic: 0, effectiveSize: batchSize };
        for (const [l] of sharing) summary.layers[l] = summarise(losses[l], ratios, rule, plan.floor, masses, indices);
        summary.presentValue ??= runner.simulatorsOf(layers[0])[0].presentValue?.(stream);
      }
      return summary;
    });
  });
}
