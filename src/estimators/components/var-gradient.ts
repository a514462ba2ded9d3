// The gradient of VaR. With Dᵢ = ∂Lᵢ/∂θ and f the density of the loss,
//
//   ∂VaR/∂θ = E[D | L = VaR] + J/f(VaR)
//
// (Hong; equation 1 of Liu and Hong). J is the rate at which jumps of the loss carry probability across VaR, which the
// model sums. With a part's loss as D and no J, it is the part's contribution. `auto` estimates it in the first of these
// ways that applies.
//
// 1. At an atom: the mean of D over the scenarios with that loss. stepped-value-at-risk.ts has a loss made of atoms.
//
// 2. Conditional Monte Carlo (Fu, Hong and Hu), which does not smooth. Draw the normals but for their coordinate t
//    along one direction, and find every t on that line at which L = VaR. With L′ = ∂L/∂t,
//
//      f(VaR)·E[D | L = VaR] = E[Σ over those crossings of D·φ(t)/|L′|],
//
//    and D = 1 gives f(VaR). The estimate is their ratio. Lines along one direction all but miss a part of the surface
//    that runs beside them, so there are several: nⱼ lines along direction j meet a point of the surface at the rate
//    aⱼ = nⱼ·|L′ⱼ|·ρⱼ/φ(tⱼ), where ρⱼ is the density of the lines' positions over the normal one. A crossing of a line
//    along direction k has the weight nₖaₖ/Σ nⱼaⱼ². That is Veach and Guibas's power heuristic, with one more factor n
//    because the error of Sobol points falls faster than 1/√n. With one normal the estimate is exact.
//    A batch's replicate is its pseudo-value of that ratio, plus (its VaR − VaR) times the ratio's slope in the level.
//
// 3. Where a trial finds that lines do not suit the loss, or it is no function of independent normals: β₀ of the fit
//    that minimises Σ mᵢ·φ(uᵢ)·(Dᵢ − β₀ − β₁uᵢ − β₂uᵢ²)², where mᵢ is a scenario's probability and
//    uᵢ = (Lᵢ − VaR)/bandwidth. A batch's replicate is β₀ + β₁·(its VaR − VaR)/bandwidth + its weighted sum of the
//    fit's residuals. The fit has a bias where E[D | L] bends. That is measured against the fit with half the
//    bandwidth, and counted in the error.
//
// The other methods are as their papers give them:
//
//   kernel    The third way with β₀ alone, and its own bandwidth: Σ mᵢ·φ(uᵢ)·Dᵢ / Σ mᵢ·φ(uᵢ).
//   batching  The mean, over short runs of scenarios, of D at each run's own quantile.
//   glr       −(∂F/∂θ)/f at VaR, with both derivatives of the distribution function F by likelihood ratios.
//
// The weights of each are made in ../gradients, and engine/planning/lines.ts chooses the lines.
//
// Hong (2009), "Estimating quantile sensitivities", Operations Research 57(1), 118–130.
// Liu and Hong (2009), "Kernel estimation of quantile sensitivities", Naval Research Logistics 56(6), 511–525.
// Fu, Hong and Hu (2009), "Conditional Monte Carlo estimation of quantile sensitivities", Management Science 55(12).
// Veach and Guibas (1995), "Optimally combining sampling techniques for Monte Carlo rendering", SIGGRAPH '95.
import { differenceOf } from '../../models/weighting.js';
import { sampleVariance } from '../../numerics/vectors.js';
import { NARROWER } from '../gradients/bandwidth.js';
import { glrWeights } from '../gradients/glr.js';
import { miniBatchesFor } from '../gradients/hong-batching.js';
import { kernelRatio } from '../gradients/kernel.js';
import { atomFit, type LocalFit, localFit } from '../gradients/local-fit.js';
import {
  type EstimatorWeightFunction,
  type GradientTerm,
  NO_WEIGHT,
  onLines,
  unitStep,
} from '../gradients/weighted-sums.js';
import type { Distribution } from '../sample/distribution.js';
import type { SampleProperties } from '../sample/properties.js';
import { atLeastAcrossSteps, type GradientSettings, memoised } from './component.js';
import type { Quantile } from './quantile.js';

/** One way to estimate the gradient. Its methods are those of a Component, for a VaR of size 1. */
export interface VarGradient {
  on(distribution: Distribution): GradientTerm[];
  /** `move` is the batch's VaR less the pooled one. */
  linearised?(batch: number, move: number): GradientTerm[];
  bias?(batch: number): GradientTerm[];
}

export function varGradient(
  quantile: Quantile,
  pooled: Distribution,
  properties: SampleProperties,
  settings: GradientSettings,
): VarGradient {
  const { survival } = quantile;
  const quadratic = fitOf(quantile, properties, quantile.bandwidth, 'quadratic');
  switch (settings.method) {
    case 'auto':
      return alongLines(quantile, pooled, properties, settings) ?? byFit(quantile, pooled, quadratic, quadratic);
    case 'kernel': {
      const asked = settings.kernelBandwidth?.(quantile.loss);
      const bandwidth = asked && atLeastAcrossSteps(asked, quantile.bandwidth, properties);
      const ratio = bandwidth ? fitOf(quantile, properties, bandwidth, 'ratio') : quadratic;
      return { ...byFit(quantile, pooled, ratio, quadratic), bias: undefined };
    }
    case 'batching': {
      // Picked scenarios say nothing of the loss's jumps, so those keep the weights of the quadratic fit.
      const miniBatches = miniBatchesFor(settings.samples, survival, settings.isDependent);
      return { on: () => [{ weightFunction: { ...quadratic(pooled).betas[0], miniBatches }, coefficient: 1 }] };
    }
    case 'glr':
      return {
        on(distribution) {
          const indicator = unitStep(distribution.quantile(survival), quantile.bandwidth);
          return [{ weightFunction: glrWeights(indicator, distribution), coefficient: 1, isRatio: true }];
        },
      };
  }
}

/** The losses at the two ends of VaR's interval, and no nearer to it than its neighbours in the sample. */
function endsOf({ loss, survival, tailDeviations }: Quantile, pooled: Distribution, criticalValue: number): number[] {
  const margin = criticalValue * Math.sqrt(sampleVariance(tailDeviations) / tailDeviations.length);
  return [
    Math.min(pooled.quantile(survival + margin), pooled.nextBelow(loss)),
    Math.max(pooled.quantile(survival - margin), pooled.nextAbove(loss)),
  ];
}

function alongLines(
  quantile: Quantile,
  pooled: Distribution,
  { criticalValue }: SampleProperties,
  { planLines }: GradientSettings,
): VarGradient | undefined {
  const { loss, survival, sparsity, bandwidth } = quantile;
  if (!planLines || quantile.isAtom || quantile.bounds) return undefined;
  const nearby = endsOf(quantile, pooled, criticalValue);
  const planned = nearby.every(Number.isFinite) && planLines({ level: loss, survival, density: 1 / sparsity, nearby });
  if (!planned) return undefined;
  const [atVar, below, above] = planned.map((lines) => ({ weightFunction: onLines(lines, bandwidth), isRatio: true }));
  const batches = pooled.samples.length;
  return {
    on: () => [{ ...atVar, coefficient: 1 }],
    linearised: (batch, move) => [
      { ...atVar, coefficient: batches },
      { ...atVar, except: batch, coefficient: 1 - batches },
      { ...above, coefficient: move / (nearby[1] - nearby[0]) },
      { ...below, coefficient: -move / (nearby[1] - nearby[0]) },
    ],
  };
}

interface Fit extends Pick<LocalFit, 'batchMoments'> {
  /** The weight function whose sum is βₖ, for each k. */
  betas: EstimatorWeightFunction[];
}

type Fitter = (distribution: Distribution) => Fit;

function fitOf(
  { survival, isAtom }: Quantile,
  { discrete, exhaustive }: SampleProperties,
  bandwidth: number,
  form: 'quadratic' | 'ratio',
): Fitter {
  return memoised((distribution: Distribution): Fit => {
    const loss = distribution.quantile(survival);
    if (!isAtom) {
      const { weightings, batchMoments } =
        form === 'quadratic' ? localFit(distribution, loss, bandwidth, 2) : kernelRatio(distribution, loss, bandwidth);
      return { betas: weightings.map((weighting) => ({ pathwise: weighting, jumps: weighting })), batchMoments };
    }
    // A small change in the probabilities leaves VaR on its atom. For a loss that is nothing but atoms, the slope
    // through its steps is of more use than that 0, so its jumps are weighed by the kernel.
    const jumps = discrete && !exhaustive ? kernelRatio(distribution, loss, bandwidth).weightings[0] : NO_WEIGHT;
    const { weightings, batchMoments } = atomFit(distribution, loss);
    return { betas: [{ pathwise: weightings[0], jumps }], batchMoments };
  });
}

/** The kernel ratio has no β₁, but VaR's error moves it all the same. So that comes from the quadratic fit. */
function byFit(quantile: Quantile, pooled: Distribution, fit: Fitter, quadratic: Fitter): VarGradient {
  const { loss, bandwidth } = quantile;
  /** Σ weight·(Dᵢ − Σ βₖ·uᵢᵏ) over a batch, given its sums of weight·uᵏ. */
  const residuals = (weightFunction: EstimatorWeightFunction, batch: number, moments: number[]): GradientTerm[] => [
    { weightFunction, only: batch, coefficient: 1 },
    ...fit(pooled).betas.map((beta, k) => ({ weightFunction: beta, coefficient: -(moments[k] ?? 0) })),
  ];
  const lessNarrower = memoised(({ betas }: Fit) => {
    const { weightings, batchMoments } = localFit(pooled, loss, NARROWER * bandwidth, 2);
    const weighting = differenceOf(betas[0].pathwise, weightings[0]);
    return { weightFunction: { pathwise: weighting, jumps: weighting }, batchMoments };
  });
  return {
    on: (distribution) => [{ weightFunction: fit(distribution).betas[0], coefficient: 1 }],
    linearised(batch, move) {
      const { betas, batchMoments } = fit(pooled);
      // A fit at an atom has no slope.
      const slopes = quadratic(pooled).betas.slice(1, 2);
      return [
        { weightFunction: betas[0], coefficient: 1 },
        ...slopes.map((weightFunction) => ({ weightFunction, coefficient: move / bandwidth })),
        ...residuals(betas[0], batch, batchMoments[batch]),
      ];
    },
    bias(batch) {
      if (quantile.isAtom) return [];
      const { weightFunction, batchMoments: narrower } = lessNarrower(fit(pooled));
      const moments = fit(pooled).batchMoments[batch].map((own, k) => own - NARROWER ** k * (narrower[batch][k] ?? 0));
      return residuals(weightFunction, batch, moments);
    },
  };
}
