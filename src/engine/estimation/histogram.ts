import type { MeasureDefinition } from '../../estimators/measures/definition.js';
import type { Distribution } from '../../estimators/sample/distribution.js';
import { range } from '../../numerics/vectors.js';
import type { Result } from '../result.js';

/** Enough to show a shape on a page, and few enough to keep a result small. */
const BINS = 60;
/** The probability left off each end, so that a few extreme losses do not squeeze the rest into one bin. */
const LEFT_OFF = 0.001;
/** The histogram goes on to a tail this many times thinner than any that was asked for. */
const PAST_THINNEST_TAIL = 10;
/** Losses whose range is under this share of their size are one value, round which the bins are spread. */
const SINGLE_VALUE = 1e-9;
/** The edges lie this share of the range outside it, so that an atom at either end falls in a bin. */
const EDGE_MARGIN = 1e-6;

export function histogramOf(measures: readonly MeasureDefinition[], pooled: Distribution): Result['distribution'] {
  const survivals = measures.flatMap(({ tails }) => tails);
  const leftOff = (tails: number[]): number => Math.min(LEFT_OFF, ...tails.map((tail) => tail / PAST_THINNEST_TAIL));
  const low = pooled.quantile(1 - leftOff(survivals.map((survival) => 1 - survival)));
  const high = pooled.quantile(leftOff(survivals));
  const margin = high - low > SINGLE_VALUE * Math.abs(high) ? EDGE_MARGIN * (high - low) : 0.5 * (Math.abs(high) || 1);
  const edges = range(BINS + 1).map((k) => low - margin + (k / BINS) * (high - low + 2 * margin));
  const beyond = edges.map((edge) => pooled.atLeast(edge));
  return { edges, probabilities: range(BINS).map((k) => Math.max(beyond[k] - beyond[k + 1], 0)) };
}
