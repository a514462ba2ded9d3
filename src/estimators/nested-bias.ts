// The bias of nested simulation. When each loss is the mean of m inner draws, its noise widens the distribution, and a
// measure's estimate θ(m) has a bias of about c/m. Two corrections cancel that term:
//
//   jackknife  2·θ(m) − (θ′(m/2) + θ″(m/2))/2, where θ′ and θ″ each use one half of the same draws (Gordy and Juneja).
//   pilot      θ(m) + (θ(m) − θ(m₀))·m₀/(m − m₀), where θ(m₀) is a separate run with fewer draws (Lee, Algorithms 3.3.2
//              and 3.3.3).
//
// Gordy and Juneja (2010), "Nested simulation in portfolio risk measurement", Management Science 56(10), 1833–1848.
// Lee (1998), Monte Carlo Computation of Conditional Expectation Quantiles, PhD thesis, Stanford University.

export type BiasCorrection = 'jackknife' | 'pilot' | 'none';

export interface CorrectionCoefficients {
  /** The term's coefficient in the result. */
  coefficient: number;
  /** Its coefficient in the estimate of the first term's bias. */
  biasCoefficient: number;
}

/**
 * A result is a linear combination of estimates, each on its own losses. The first term is the uncorrected estimate.
 */
export interface CorrectionTerm extends CorrectionCoefficients {
  /** Terms with the same number have the same outer scenarios. */
  outerStream: 0 | 1;
  /** The draws in each replica of the inner simulation; 0 if there is none. */
  draws: number;
  /** The loss is the mean over these one or two replicas. */
  replicas: number[];
}

/** The only term of a model that is not nested. */
export const UNCORRECTED: CorrectionTerm = {
  coefficient: 1,
  biasCoefficient: 0,
  outerStream: 0,
  draws: 0,
  replicas: [0],
};

/** m₀/m. A smaller second run costs less and adds less noise, but leaves more of the bias of order 1/m². */
const SMALL_RUN = 1 / 8;

export function correctionTermsOf(inner: number, correction: BiasCorrection): CorrectionTerm[] {
  const whole = { ...UNCORRECTED, draws: inner };
  if (correction === 'pilot') {
    const draws = Math.max(Math.round(inner * SMALL_RUN), 1);
    const share = draws / (inner - draws);
    return [
      { ...whole, coefficient: 1 + share, biasCoefficient: -share },
      { ...whole, draws, outerStream: 1, coefficient: -share, biasCoefficient: share },
    ];
  }
  if (inner % 2) return [whole];
  // With no correction the halves stay out of the result, but still measure its bias.
  const removed = correction === 'jackknife' ? 1 : 0;
  const half = { ...whole, draws: inner / 2, coefficient: -removed / 2, biasCoefficient: 1 / 2 };
  return [
    { ...half, replicas: [0, 1], coefficient: 1 + removed, biasCoefficient: -1 },
    { ...half, replicas: [0] },
    { ...half, replicas: [1] },
  ];
}

/** The inner draws for one scenario of each outer stream. Terms on the first one's stream reuse its draws. */
export function drawsPerScenario(terms: readonly CorrectionTerm[]): number {
  const drawing = terms.filter((term, k) => k === 0 || term.outerStream !== terms[0].outerStream);
  return drawing.reduce((total, { draws, replicas }) => total + draws * replicas.length, 0);
}
