// The steps of a twisted draw for one name, over a row of scenarios. src/models/credit/twist/sampler.ts states the
// method, and lays out the rows of `state`. A name has the probability of default p, a row; the factor m on its odds
// at the first rung of the ladder, and so mᵏ at rung k; and the weight u in the size-biased draw.
import { both, multiplyAdd, pinned, ROW_BYTES } from './lanes/arithmetic';

const RUNGS: usize = 4;
// For each rung, Π(1 + (mᵏ − 1)·p) over the names; and then its share of the mixture times its density.
const NORMALISERS: usize = 0;
const DENSITIES: usize = 4 * ROW_BYTES;
// The share of the plain draw; that of the size-biased draw over Σ u·p; and the density of the whole mixture.
const PLAIN: usize = 8 * ROW_BYTES;
const PER_SIZE: usize = 9 * ROW_BYTES;
const MIXTURE: usize = 10 * ROW_BYTES;
// The rung that was chosen, or 0; and the place of the forced name along Σ u·p, or a negative number.
const RUNG: usize = 11 * ROW_BYTES;
const FORCED: usize = 12 * ROW_BYTES;
// Σ u·p over the names; and over those that defaulted, Σ u, Π m and the two parts of the loss.
const MEAN_SIZE: usize = 13 * ROW_BYTES;
const SIZE: usize = 14 * ROW_BYTES;
const ODDS: usize = 15 * ROW_BYTES;
const LOSS_HIGH: usize = 16 * ROW_BYTES;
const LOSS_LOW: usize = 17 * ROW_BYTES;

/** 1 + (factor − 1)·p, the mean of factor^D. @inline */
function normaliser(factor: v128, p: v128): v128 {
  return multiplyAdd(f64x2.sub(factor, both(1)), p, both(1));
}

/** Counts a name in the normalisers and in the mean size. */
export function weighName(state: usize, probabilities: usize, m: f64, u: f64): void {
  for (let at: usize = 0; at < ROW_BYTES; at += 16) {
    const p = v128.load(probabilities + at);
    const own = state + at;
    let factor = both(m);
    for (let row = own + NORMALISERS; row < own + NORMALISERS + RUNGS * ROW_BYTES; row += ROW_BYTES) {
      v128.store(row, f64x2.mul(v128.load(row), normaliser(factor, p)));
      factor = f64x2.mul(factor, both(m));
    }
    v128.store(own, multiplyAdd(p, both(u), v128.load(own, MEAN_SIZE)), MEAN_SIZE);
  }
}

/** Turns a name's row of uniforms into 1 where it defaults and 0 elsewhere, and counts it in the sums over defaults. */
export function drawName(state: usize, probabilities: usize, draws: usize, m: f64, u: f64, high: f64, low: f64): void {
  const m1 = pinned(both(m));
  const m2 = pinned(both(m * m));
  const m3 = pinned(both(m * m * m));
  const m4 = pinned(both(m * m * m * m));
  const one = pinned(both(1));
  const two = pinned(both(2));
  const three = pinned(both(3));
  for (let at: usize = 0; at < ROW_BYTES; at += 16) {
    const p = v128.load(probabilities + at);
    const own = state + at;
    const rung = v128.load(own, RUNG);
    let factor = v128.bitselect(m1, one, f64x2.gt(rung, both(0)));
    factor = v128.bitselect(m2, factor, f64x2.gt(rung, one));
    factor = v128.bitselect(m3, factor, f64x2.gt(rung, two));
    factor = v128.bitselect(m4, factor, f64x2.gt(rung, three));
    const isDrawn = f64x2.lt(f64x2.mul(v128.load(draws + at), normaliser(factor, p)), f64x2.mul(factor, p));

    const before = v128.load(own, FORCED);
    const after = f64x2.sub(before, f64x2.mul(p, both(u)));
    const defaults = v128.or(isDrawn, v128.and(f64x2.ge(before, both(0)), f64x2.lt(after, both(0))));
    v128.store(own, after, FORCED);

    v128.store(draws + at, v128.and(defaults, one));
    v128.store(own, f64x2.add(v128.load(own, SIZE), v128.and(defaults, both(u))), SIZE);
    v128.store(own, f64x2.mul(v128.load(own, ODDS), v128.bitselect(m1, one, defaults)), ODDS);
    v128.store(own, f64x2.add(v128.load(own, LOSS_HIGH), v128.and(defaults, both(high))), LOSS_HIGH);
    v128.store(own, f64x2.add(v128.load(own, LOSS_LOW), v128.and(defaults, both(low))), LOSS_LOW);
  }
}

/** out = masses × the mixture's density, over that density with this name's own default summed out. */
export function marginalMasses(
  out: usize,
  masses: usize,
  state: usize,
  probabilities: usize,
  draws: usize,
  m: f64,
  u: f64,
): void {
  for (let at: usize = 0; at < ROW_BYTES; at += 16) {
    const p = v128.load(probabilities + at);
    const own = state + at;
    const defaulted = v128.load(draws + at);
    const othersSize = f64x2.sub(v128.load(own, SIZE), f64x2.mul(defaulted, both(u)));
    let density = multiplyAdd(multiplyAdd(p, both(u), othersSize), v128.load(own, PER_SIZE), v128.load(own, PLAIN));
    const undo = v128.bitselect(both(1 / m), both(1), f64x2.gt(defaulted, both(0)));
    let factor = both(m);
    let undone = undo;
    for (let row = own + DENSITIES; row < own + DENSITIES + RUNGS * ROW_BYTES; row += ROW_BYTES) {
      density = multiplyAdd(v128.load(row), f64x2.mul(undone, normaliser(factor, p)), density);
      factor = f64x2.mul(factor, both(m));
      undone = f64x2.mul(undone, undo);
    }
    v128.store(out + at, f64x2.div(f64x2.mul(v128.load(masses + at), v128.load(own, MIXTURE)), density));
  }
}

/** Lists the names that default in one column of `draws`, numbered from `first`, and returns their number. */
export function listDrawn(out: usize, column: usize, names: i32, first: i32): i32 {
  let listEnd = out;
  for (let name = 0; name < names; name++) {
    store<i32>(listEnd, first + name);
    listEnd += (<usize>(load<f64>(column + <usize>name * ROW_BYTES) > 0)) << 2;
  }
  return <i32>((listEnd - out) >> 2);
}
