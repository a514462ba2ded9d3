// Special functions of one number, from @stdlib. For work that is done in every scenario, kernels.ts has quicker ones.
import erfc from '@stdlib/math-base-special-erfc';
import erfcinv from '@stdlib/math-base-special-erfcinv';

export { default as binomialCdf } from '@stdlib/stats-base-dists-binomial-cdf';
export { default as fQuantile } from '@stdlib/stats-base-dists-f-quantile';
export { default as studentQuantile } from '@stdlib/stats-base-dists-t-quantile';

export function normalPdf(x: number): number {
  return Math.exp(-0.5 * x * x) / Math.sqrt(2 * Math.PI);
}

export function normalCdf(x: number): number {
  return 0.5 * erfc(-x / Math.SQRT2);
}

export function inverseNormal(probability: number): number {
  return -Math.SQRT2 * erfcinv(2 * probability);
}
