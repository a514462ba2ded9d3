// Local polynomial regression, which estimates E[D | L = centre]. With uᵢ = (Lᵢ − centre)/bandwidth and mᵢ a scenario's
// probability, the coefficients β minimise Σ mᵢ·φ(uᵢ)·(Dᵢ − Σₖ βₖ·uᵢᵏ)², and the estimate is β₀. So
//
//   βₖ = Σ mᵢ·φ(uᵢ)·(Σⱼ (M⁻¹)ₖⱼ·uᵢʲ)·Dᵢ,  where Mⱼₖ = Σ mᵢ·φ(uᵢ)·uᵢʲ⁺ᵏ.
//
// The weight on Dᵢ depends on the losses alone, so one Weighting serves every parameter. From degree 1 up the fit
// reproduces L itself, and so contributions add up to VaR.
//
// Fan and Gijbels (1996), Local Polynomial Modelling and Its Applications, Chapman & Hall.
import { inverse, Matrix } from 'ml-matrix';
import { KERNEL_REACH, type Weighting, weightingOf } from '../../models/weighting.js';
import { normalPdfAll } from '../../numerics/kernels.js';
import { withScratch } from '../../numerics/scratch.js';
import { mean, range, sampleVariance, sum } from '../../numerics/vectors.js';
import { countAtLeast, Distribution, massAt, type SortedSample, tieRange } from '../sample/distribution.js';

export interface LocalFit {
  /** The weighting that gives βₖ, for each k. */
  weightings: Weighting[];
  /** For each batch and each k: the batch's sum of uᵏ under the first weighting. Their means are 1, 0, 0. */
  batchMoments: number[][];
}

/**
 * A determinant of M under this share of the product of its diagonal means that the losses under the kernel are as good
 * as one value, or two. Inverting M would then magnify rounding errors past use.
 */
const SINGULAR = { linear: 1e-8, quadratic: 1e-7 };
/**
 * The density is rough if a departure from normality is over this size, which leaves out the mild ones of a smooth
 * density, and over this many standard errors, which leaves out chance.
 */
const ROUGH = { size: 0.03, errors: 4 };

/** Σ probability·φ(u)·uᵏ for k = 0 … 4. */
export function kernelMoments(sample: SortedSample, centre: number, bandwidth: number): number[] {
  const first = countAtLeast(sample, centre + KERNEL_REACH * bandwidth);
  const count = countAtLeast(sample, centre - KERNEL_REACH * bandwidth) - first;
  return withScratch((scratch) => {
    const offsets = scratch.doubles(count);
    const kernel = scratch.doubles(count);
    for (let i = 0; i < count; i++) offsets[i] = (sample.losses[first + i] - centre) / bandwidth;
    normalPdfAll(kernel, offsets);
    const moments = new Float64Array(5);
    for (let i = 0; i < count; i++) {
      const u = offsets[i];
      const term = massAt(sample, first + i) * kernel[i];
      moments[0] += term;
      moments[1] += term * u;
      moments[2] += term * u * u;
      moments[3] += term * u * u * u;
      moments[4] += term * u * u * u * u;
    }
    return [...moments];
  });
}

/** The degree, up to `wanted`, that the losses near the centre are spread enough to support. */
function supportedDegree([m0, m1, m2, m3, m4]: number[], wanted: number): number {
  const linear = m0 * m2 - m1 * m1;
  const quadratic = m4 * linear - m3 * (m0 * m3 - m1 * m2) + m2 * (m1 * m3 - m2 * m2);
  if (!(linear > SINGULAR.linear * m0 * m2)) return 0;
  return Math.min(wanted, quadratic > SINGULAR.quadratic * m0 * m2 * m4 ? 2 : 1);
}

export function localFit(distribution: Distribution, centre: number, bandwidth: number, degree: number): LocalFit {
  const byBatch = distribution.samples.map((sample) => kernelMoments(sample, centre, bandwidth));
  const moments = range(5).map((k) => mean(byBatch.map((batch) => batch[k])));
  const powers = range(supportedDegree(moments, degree) + 1);
  // M is inverted with a 1 in its corner, so that a kernel with no probability under it gives a null and does not
  // throw.
  const gram = new Matrix(powers.map((i) => powers.map((j) => (i + j ? moments[i + j] / moments[0] : 1))));
  const solved = inverse(gram).div(moments[0]).to2DArray();
  return {
    weightings: solved.map(([c0, c1 = 0, c2 = 0]) =>
      weightingOf([], [0], [{ centre, bandwidth, coefficients: [c0, c1, c2] }]),
    ),
    batchMoments: byBatch.map((batch) =>
      powers.map((k) => powers.reduce((sum, j) => sum + solved[0][j] * batch[j + k], 0)),
    ),
  };
}

/** The skewness and half the excess kurtosis of u under the kernel. Both are 0 if the log density is a parabola. */
function departuresFromNormal([m0, ...higher]: number[]): number[] {
  const [u1, u2, u3, u4] = higher.map((moment) => moment / m0);
  const variance = u2 - u1 ** 2;
  const third = u3 - 3 * u1 * u2 + 2 * u1 ** 3;
  const fourth = u4 - 4 * u1 * u3 + 6 * u1 ** 2 * u2 - 3 * u1 ** 4;
  return [third / variance ** 1.5, (fourth / variance ** 2 - 3) / 2];
}

/**
 * Whether the density clearly has a step, a spike or an end under the kernel, as payoffs that jump or peak give it.
 * E[D | L] bends sharply at such a place. The errors are the jackknife's, over the batches.
 */
export function isRough(distribution: Distribution, centre: number, bandwidth: number): boolean {
  const byBatch = distribution.samples.map((sample) => kernelMoments(sample, centre, bandwidth));
  const totals = range(5).map((k) => sum(byBatch.map((batch) => batch[k])));
  const without = byBatch.map((batch) => departuresFromNormal(totals.map((total, k) => total - batch[k])));
  return departuresFromNormal(totals).some((value, k) => {
    const error = Math.sqrt(byBatch.length * sampleVariance(without.map((departures) => departures[k])));
    return Math.abs(value) > Math.max(ROUGH.size, ROUGH.errors * error);
  });
}

/** Where the loss has an atom, the conditional mean is simply the mean over it. */
export function atomFit(distribution: Distribution, loss: number): LocalFit {
  const [low, high] = tieRange(loss);
  const masses = distribution.samples.map((sample) => {
    const batch = new Distribution([sample]);
    return batch.atLeast(low) - batch.atLeast(high);
  });
  const mass = mean(masses);
  return { weightings: [weightingOf([low, high], [0, 1 / mass, 0])], batchMoments: masses.map((own) => [own / mass]) };
}
