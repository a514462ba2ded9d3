// Whether large losses come in spells, as they do when volatility changes. Such losses need have no autocorrelation, but
// their sizes have. With sₜ the centred rank of |Lₜ − median| and ρₖ the autocorrelation of those at lag k, the score is
//
//   Σ λᵏ⁻¹·ρₖ · √(n·(1 − λ²)),
//
// which is near a standard normal for independent losses. It is the score test of constant volatility against an EWMA
// with the decay λ, and the ranks keep it valid however heavy the tails.
import { descendingOrder } from '../../numerics/sorting.js';
import { dot } from '../../numerics/vectors.js';

/** RiskMetrics' decay for daily returns. */
const DECAY = 0.94;
/** The score is skewed in a short series. Of 1,000 series of 250 independent losses, two or three pass this. */
const CLUSTERED_FROM = 3.5;
/** A series of fewer rows is shorter than three of the EWMA's memories, 1/(1 − λ), and cannot tell. */
const FEWEST_ROWS = 50;

/** Ranks less their mean. Tied values share theirs. */
function centredRanks(values: Float64Array): Float64Array {
  const order = descendingOrder(values);
  const ranks = new Float64Array(values.length);
  for (let first = 0, end = 0; first < order.length; first = end) {
    while (end < order.length && values[order[end]] === values[order[first]]) end++;
    for (let place = first; place < end; place++) ranks[order[place]] = (order.length - first - end) / 2;
  }
  return ranks;
}

/** Scenarios that are listed by size are no series in time. */
function isSorted(losses: Float64Array): boolean {
  const direction = Math.sign(losses[losses.length - 1] - losses[0]);
  return losses.every((loss, t) => t === 0 || direction * (loss - losses[t - 1]) >= 0);
}

/** Only every `stride`th loss is looked at, which passes over a dependence that lasts no longer than that. */
export function lossesCluster(series: Float64Array, median: number, stride: number): boolean {
  const losses = series.filter((_, t) => t % stride === 0);
  if (losses.length < FEWEST_ROWS || isSorted(losses)) return false;
  const sizes = centredRanks(losses.map((loss) => Math.abs(loss - median)));
  let earlier = 0;
  let products = 0;
  for (const size of sizes) {
    products += size * earlier;
    earlier = size + DECAY * earlier;
  }
  return (products / dot(sizes, sizes)) * Math.sqrt(sizes.length * (1 - DECAY ** 2)) > CLUSTERED_FROM;
}
