// Value at risk. With p the survival probability and mᵢ a scenario's probability:
//
// Value      VaR = the least loss x with Σ mᵢ·1{Lᵢ > x} ≤ p.
// Its error  To first order, batch b estimates VaR + (P_b − P)/f(VaR), where P_b is the batch's probability beyond VaR,
//            P the mean of those, and f the density. This is Bahadur's representation (Serfling).
// Gradient   See var-gradient.ts.
//
// Serfling (1980), Approximation Theorems of Mathematical Statistics, Wiley.
import { scaleTerms } from '../gradients/weighted-sums.js';
import type { DistortionJump } from '../measures/definition.js';
import type { Distribution } from '../sample/distribution.js';
import type { SampleProperties } from '../sample/properties.js';
import { type Component, type GradientSettings, memoised } from './component.js';
import { examineQuantile } from './quantile.js';
import { varGradient } from './var-gradient.js';

/** `size` times VaR. */
export function valueAtRisk(jump: DistortionJump, pooled: Distribution, properties: SampleProperties): Component {
  const { size } = jump;
  const quantile = examineQuantile(pooled, jump.survival, properties);
  const moveOf = (batch: number): number => quantile.sparsity * quantile.tailDeviations[batch];
  const gradientBy = memoised((settings: GradientSettings) => varGradient(quantile, pooled, properties, settings));
  return {
    quantile,
    value: (distribution) => size * distribution.quantile(quantile.survival),
    linearisedValue: (batch) => size * (quantile.loss + moveOf(batch)),
    gradient: (distribution, settings) => scaleTerms(gradientBy(settings).on(distribution), size),
    linearisedGradient(batch, settings) {
      const terms = gradientBy(settings).linearised?.(batch, moveOf(batch));
      return terms && scaleTerms(terms, size);
    },
    gradientBias: (batch, settings) => scaleTerms(gradientBy(settings).bias?.(batch) ?? [], size),
  };
}
