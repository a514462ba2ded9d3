// Value at risk and its gradient. With p the survival probability, mᵢ a scenario's probability and Dᵢ = ∂Lᵢ/∂θ:
//
// Value      VaR = the least loss x with Σ mᵢ·1{Lᵢ > x} ≤ p.
// Its error  To first order, batch b estimates VaR + (P_b − P)/f(VaR), where P_b is the batch's probability beyond VaR,
//            P the mean of those, and f the density. This is Bahadur's representation (Serfling).
// Gradient   ∂VaR/∂θ = E[D | L = VaR] (Hong; equation 1 of Liu and Hong). With a part's loss as D, it is the part's
//            contribution. The methods estimate this conditional mean as follows.
//              auto      β₀ of the fit that minimises Σ mᵢ·φ(uᵢ)·(Dᵢ − β₀ − β₁uᵢ − β₂uᵢ²)²,
//                        where uᵢ = (Lᵢ − VaR)/bandwidth.
//              kernel    The same with β₀ alone: Σ mᵢ·φ(uᵢ)·Dᵢ / Σ mᵢ·φ(uᵢ).
//              batching  The mean, over short runs of scenarios, of D at each run's own quantile.
//              glr       −(∂F/∂θ)/f at VaR, with both derivatives of the distribution function F by likelihood ratios.
//            Each has a file in ../gradients. Where VaR is an atom, the first two take the mean of D over the atom.
// Its error  To first order, batch b estimates β₀ + β₁·(its VaR − VaR)/bandwidth + its weighted sum of the fit's
//            residuals.
//
// Hong (2009), "Estimating quantile sensitivities", Operations Research 57(1), 118–130.
// Liu and Hong (2009), "Kernel estimation of quantile sensitivities", Naval Research Logistics 56(6), 511–525.
// Serfling (1980), Approximation Theorems of Mathematical Statistics, Wiley.
import { glrWeights } from '../gradients/glr.js';
import { miniBatchesFor } from '../gradients/hong-batching.js';
import { kernelRatio } from '../gradients/kernel.js';
import { atomFit, type LocalFit, localFit } from '../gradients/local-fit.js';
import { type EstimatorWeightFunction, type GradientTerm, NO_WEIGHT, unitStep } from '../gradients/weighted-sums.js';
import type { DistortionJump } from '../measures/definition.js';
import type { Distribution } from '../sample/distribution.js';
import type { SampleProperties } from '../sample/properties.js';
import { atLeastAcrossSteps, type Component, type GradientSettings, memoised } from './component.js';
import { examineQuantile } from './quantile.js';

interface Fit extends Pick<LocalFit, 'batchMoments'> {
  /** The weight function whose sum is βₖ, for each k. */
  betas: EstimatorWeightFunction[];
}

/** `size` times VaR. */
export function valueAtRisk(jump: DistortionJump, pooled: Distribution, properties: SampleProperties): Component {
  const { size } = jump;
  const quantile = examineQuantile(pooled, jump.survival, properties);
  const { survival } = quantile;
  const lossOfBatch = (batch: number): number => quantile.loss + quantile.sparsity * quantile.tailDeviations[batch];

  function fitOn(distribution: Distribution, bandwidth: number, form: 'quadratic' | 'ratio'): Fit {
    const loss = distribution.quantile(survival);
    if (!quantile.isAtom) {
      const { weightings, batchMoments } =
        form === 'quadratic' ? localFit(distribution, loss, bandwidth, 2) : kernelRatio(distribution, loss, bandwidth);
      return { betas: weightings.map((weighting) => ({ pathwise: weighting, jumps: weighting })), batchMoments };
    }
    // A small change in the probabilities leaves VaR on its atom. For a loss that is nothing but atoms, the slope
    // through its steps is of more use than that 0, so its jumps are weighed by the kernel.
    const smoothsSteps = properties.discrete && !properties.exhaustive;
    const jumps = smoothsSteps ? kernelRatio(distribution, loss, bandwidth).weightings[0] : NO_WEIGHT;
    const { weightings, batchMoments } = atomFit(distribution, loss);
    return { betas: [{ pathwise: weightings[0], jumps }], batchMoments };
  }
  const quadraticOn = memoised((distribution: Distribution) => fitOn(distribution, quantile.bandwidth, 'quadratic'));

  function fitBy(distribution: Distribution, { kernelBandwidth }: GradientSettings): Fit {
    if (!kernelBandwidth) return quadraticOn(distribution);
    const bandwidth = atLeastAcrossSteps(kernelBandwidth(quantile.loss), quantile.bandwidth, properties);
    return fitOn(distribution, bandwidth, 'ratio');
  }
  const pooledFitBy = memoised((settings: GradientSettings) => fitBy(pooled, settings));

  function gradient(distribution: Distribution, settings: GradientSettings): GradientTerm[] {
    switch (settings.method) {
      case 'auto':
      case 'kernel':
        return [{ weightFunction: fitBy(distribution, settings).betas[0], coefficient: size }];
      case 'batching': {
        // Picked scenarios say nothing of the loss's jumps, so those keep the weights of the quadratic fit.
        const miniBatches = miniBatchesFor(settings.samples, survival, settings.isDependent);
        return [{ weightFunction: { ...quadraticOn(pooled).betas[0], miniBatches }, coefficient: size }];
      }
      case 'glr': {
        const indicator = unitStep(distribution.quantile(survival), quantile.bandwidth);
        return [{ weightFunction: glrWeights(indicator, distribution), coefficient: size, isRatio: true }];
      }
    }
  }

  function linearisedGradient(batch: number, settings: GradientSettings): GradientTerm[] | undefined {
    if (settings.method === 'glr' || settings.method === 'batching') return undefined;
    const { betas, batchMoments } = pooledFitBy(settings);
    // The kernel ratio has no β₁, but the quantile's error moves it all the same. A fit at an atom has none either.
    const slopes = quadraticOn(pooled).betas.slice(1, 2);
    const offset = (lossOfBatch(batch) - quantile.loss) / quantile.bandwidth;
    return [
      { weightFunction: betas[0], coefficient: size },
      ...slopes.map((weightFunction) => ({ weightFunction, coefficient: size * offset })),
      // The residuals: the batch's weighted sum of D, less that of the fitted Σ βₖ·uᵏ.
      { weightFunction: betas[0], only: batch, coefficient: size },
      ...betas.map((weightFunction, k) => ({ weightFunction, coefficient: -size * batchMoments[batch][k] })),
    ];
  }

  return {
    quantile,
    value: (distribution) => size * distribution.quantile(survival),
    linearisedValue: (batch) => size * lossOfBatch(batch),
    gradient,
    linearisedGradient,
  };
}
