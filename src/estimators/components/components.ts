// A measure is a sum of components: a distortion, some VaR terms, or an exceedance probability. Each is set up on the pooled
// sample, and can then be estimated on any view of it (all batches, one, all but one, a resample).
import { type Weighting, weightingOf } from '../../models/weighting.js';
import { lazy } from '../../numerics/lazy.js';
import { softenKink } from '../gradients/softened-kink.js';
import { mean } from '../../numerics/vectors.js';
import { curveWeighting, weightedLoss } from './distortion-integral.js';
import { type Distribution, tieRange } from '../sample/distribution.js';
import { miniBatchSize } from '../gradients/hong-batching.js';
import { gaussianRow } from '../gradients/kernel.js';
import { atomFit, kernelMoments, type LocalFit, localFit } from '../gradients/local-fit.js';
import type { Distortion, MeasureDefinition } from '../measures/definition.js';
import { examineQuantile, type Quantile, type SampleFacts } from './quantile.js';
import type { EstimatorRow, GradientMethod, Term } from '../gradients/weighted-sums.js';

export interface GradientSettings {
  method: GradientMethod;
  samples: number;
  isDependent?: boolean;
  /** For `kernel`: the bandwidth at a loss. */
  kernelBandwidth?: (loss: number) => number;
}

export interface Component {
  value(view: Distribution): number;
  /** The terms have no scope: the caller knows which batches the view is. */
  gradient(view: Distribution, settings: GradientSettings): Term[];
  /** Set for a VaR term. */
  quantile?: Quantile;
  /** Each batch's estimate to first order round the pooled one, where its own estimate would misjudge the error. */
  batchValues?: number[];
  batchGradients?(settings: GradientSettings): Term[][] | undefined;
}

const NO_WEIGHT = weightingOf([], [0]);

/** Remembers a function of a view, which values and gradients both need. */
function byView<T extends object>(compute: (view: Distribution) => T): (view: Distribution) => T {
  const known = new WeakMap<Distribution, T>();
  return (view) => {
    const value = known.get(view) ?? compute(view);
    known.set(view, value);
    return value;
  };
}

/** The weighting whose influence function is 1{L > loss}. */
function unitStep(loss: number, scale: number): Weighting {
  const width = 1e-10 * (Math.abs(loss) + scale);
  const [from, to] = [loss + width, loss + 2 * width];
  return weightingOf([from, to], [0, 1 / (to - from), 0]);
}

/** The influence function is 0 at the median, so that GLR sums over the nearer tail alone. */
function glrRow(weighting: Weighting, view: Distribution): EstimatorRow {
  return { pathwise: weighting, jumps: NO_WEIGHT, glrOrigin: view.quantile(0.5) };
}

/** A kernel narrower than the steps of a discrete loss would see one of them and take it for a huge density. */
function acrossSteps(bandwidth: number, least: number, { discrete }: SampleFacts): number {
  return discrete ? Math.max(bandwidth, least) : bandwidth;
}

function curveComponent(distortion: Distortion, pooled: Distribution, facts: SampleFacts): Component {
  const weightingOn = byView((view) =>
    curveWeighting(distortion, view, view === pooled && facts.effectiveSize !== undefined),
  );
  const softKink = lazy(() => {
    const quantile =
      facts.isSmooth && distortion.kinks?.length === 1
        ? examineQuantile(pooled, distortion.kinks[0], facts)
        : undefined;
    return quantile?.isAtom ? undefined : quantile;
  });
  return {
    value: (view) => weightedLoss(weightingOn(view), view),
    gradient(view, { method }) {
      const kink = method === 'auto' ? softKink() : undefined;
      const sharp = weightingOn(view);
      const weighting = kink ? softenKink(sharp, view, view.quantile(kink.survival), kink.bandwidth) : sharp;
      if (method === 'glr') return [{ row: glrRow(weighting, view), coefficient: distortion.g(1), isRatio: true }];
      return [{ row: { pathwise: weighting, jumps: weighting }, coefficient: 1 }];
    },
  };
}

interface FittedRows extends Pick<LocalFit, 'batchMoments'> {
  rows: EstimatorRow[];
}

function quantileComponent(quantile: Quantile, size: number, pooled: Distribution, facts: SampleFacts): Component {
  const { survival, isAtom } = quantile;

  function fitOn(view: Distribution, bandwidth: number, degree: number): FittedRows {
    const loss = view.quantile(survival);
    const { terms, batchMoments } = isAtom ? atomFit(view, loss) : localFit(view, loss, bandwidth, degree);
    // VaR stays put at an atom. For a loss that is nothing but atoms, the slope through its steps is of more use.
    const smoothed =
      isAtom && facts.discrete && !facts.exhaustive ? localFit(view, loss, bandwidth, 0).terms[0] : NO_WEIGHT;
    return { rows: terms.map((pathwise) => ({ pathwise, jumps: isAtom ? smoothed : pathwise })), batchMoments };
  }
  const quadraticOn = byView((view) => fitOn(view, quantile.bandwidth, 2));
  const fitBy = (view: Distribution, { kernelBandwidth }: GradientSettings): FittedRows =>
    kernelBandwidth
      ? fitOn(view, acrossSteps(kernelBandwidth(quantile.loss), quantile.bandwidth, facts), 0)
      : quadraticOn(view);

  function gradient(view: Distribution, settings: GradientSettings): Term[] {
    if (settings.method === 'glr') {
      return [
        { row: glrRow(unitStep(view.quantile(survival), quantile.bandwidth), view), coefficient: size, isRatio: true },
      ];
    }
    if (settings.method === 'batching') {
      const miniBatches = { survival, size: miniBatchSize(settings.samples, survival, settings.isDependent) };
      return [{ row: { ...quadraticOn(pooled).rows[0], miniBatches }, coefficient: size }];
    }
    return [{ row: fitBy(view, settings).rows[0], coefficient: size }];
  }

  /** The pooled fit at the batch's quantile, plus the batch's weighted sum of the fit's residuals. */
  function batchGradients(settings: GradientSettings): Term[][] | undefined {
    if (settings.method === 'glr' || settings.method === 'batching') return undefined;
    const { rows, batchMoments } = fitBy(pooled, settings);
    // The plain kernel has no slope of its own, but the quantile's error moves it all the same.
    const slope = quadraticOn(pooled).rows.slice(1, 2);
    return batchMoments.map((moments, batch) => {
      const offset = (quantile.batchLosses[batch] - quantile.loss) / quantile.bandwidth;
      return [
        { row: rows[0], coefficient: size },
        ...slope.map((row) => ({ row, coefficient: size * offset })),
        { row: rows[0], only: batch, coefficient: size },
        ...rows.map((row, k) => ({ row, coefficient: -size * moments[k] })),
      ];
    });
  }

  const batchValues = quantile.batchLosses.map((loss) => size * loss);
  return { quantile, value: (view) => size * view.quantile(survival), gradient, batchValues, batchGradients };
}

/** Its gradient is the density at the threshold times E[∂L/∂θ | L = threshold]. */
function exceedanceComponent(threshold: number, pooled: Distribution, facts: SampleFacts): Component {
  const value = (view: Distribution): number => view.above(threshold);
  const survival = value(pooled);
  if (survival === 0 || survival === 1 || facts.exhaustive) {
    return { value, gradient: () => [{ row: { pathwise: NO_WEIGHT, jumps: NO_WEIGHT }, coefficient: 1 }] };
  }
  // A density curves far more than a conditional mean, so it cannot afford the wider kernel.
  const { bandwidth } = examineQuantile(pooled, survival, { ...facts, isSmooth: false });
  const jumps = unitStep(tieRange(threshold)[1], bandwidth);
  // φ(u)·(3 − u²)/2 is the kernel of the local quadratic fit, for evenly spread losses.
  const fourthOrder = weightingOf(
    [],
    [0],
    [{ centre: threshold, bandwidth, coefficients: [1.5 / bandwidth, 0, -0.5 / bandwidth] }],
  );

  function gradient(view: Distribution, { method, samples, isDependent, kernelBandwidth }: GradientSettings): Term[] {
    if (method === 'glr') return [{ row: glrRow(jumps, pooled), coefficient: 1 }];
    if (method === 'batching') {
      const moments = view.samples.map((sample) => kernelMoments(sample, threshold, bandwidth));
      const density = mean(moments.map(([m0, , m2]) => (1.5 * m0 - 0.5 * m2) / bandwidth));
      const miniBatches = { survival, size: miniBatchSize(samples, survival, isDependent) };
      const picked = { row: { pathwise: fourthOrder, jumps: NO_WEIGHT, miniBatches }, coefficient: density };
      return [picked, { row: { pathwise: NO_WEIGHT, jumps }, coefficient: 1 }];
    }
    const pathwise = kernelBandwidth
      ? gaussianRow(threshold, acrossSteps(kernelBandwidth(threshold), bandwidth, facts)).pathwise
      : fourthOrder;
    return [{ row: { pathwise, jumps }, coefficient: 1 }];
  }
  return { value, gradient };
}

export function componentsOf(
  { distortion, jumps, threshold }: MeasureDefinition,
  pooled: Distribution,
  facts: SampleFacts,
): Component[] {
  if (threshold !== undefined) return [exceedanceComponent(threshold, pooled, facts)];
  return [
    ...(distortion ? [curveComponent(distortion, pooled, facts)] : []),
    ...jumps.map(({ survival, size }) =>
      quantileComponent(examineQuantile(pooled, survival, facts), size, pooled, facts),
    ),
  ];
}

export function valueOn(components: readonly Component[], view: Distribution): number {
  return components.reduce((total, component) => total + component.value(view), 0);
}

export function gradientOn(components: readonly Component[], view: Distribution, settings: GradientSettings): Term[] {
  return components.flatMap((component) => component.gradient(view, settings));
}
