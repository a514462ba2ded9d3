// The stages of Σ w·f(y) over scenarios that are sorted by ascending loss, where w is a weight, y is the loss plus a
// shift and f is piecewise linear. On a piece where f(y) = α + β·y the sum is α·Σ w + β·Σ w·y, and those two sums are
// called its moments. src/models/credit/conditional-sums.ts puts the stages together.
import { both, loadPair, multiplyAdd, storePair } from './lanes/arithmetic';
import { normalCdfLanes, normalPdfLanes } from './lanes/normal';

/** a·S − b·X @inline */
function linearIn(scale: v128, x: v128, a: f64, b: f64): v128 {
  return multiplyAdd(x, both(-b), f64x2.mul(scale, both(a)));
}

/** out = mass·Φ(a·S − b·X) */
export function probabilityWeights(
  out: usize,
  masses: usize,
  scales: usize,
  factors: usize,
  count: i32,
  a: f64,
  b: f64,
): void {
  for (let s = 0; s < count; s += 2) {
    const t = linearIn(loadPair(scales, s, count), loadPair(factors, s, count), a, b);
    storePair(out, s, count, f64x2.mul(loadPair(masses, s, count), normalCdfLanes(t)));
  }
}

/** out = mass·φ(a·S − b·X)·(da·S − db·X): the derivative of the above when a and b move at these rates. */
export function derivativeWeights(
  out: usize,
  masses: usize,
  scales: usize,
  factors: usize,
  count: i32,
  a: f64,
  b: f64,
  da: f64,
  db: f64,
): void {
  for (let s = 0; s < count; s += 2) {
    const scale = loadPair(scales, s, count);
    const x = loadPair(factors, s, count);
    const slope = f64x2.mul(normalPdfLanes(linearIn(scale, x, a, b)), linearIn(scale, x, da, db));
    storePair(out, s, count, f64x2.mul(loadPair(masses, s, count), slope));
  }
}

/** The pair (w, w·y). @inline */
function momentsOf(weight: f64, y: f64): v128 {
  return f64x2(weight, weight * y);
}

/**
 * out[s] = the moments of the scenarios from s on. The total starts at the largest losses, which have the smallest
 * masses, so that those are not lost in its rounding.
 */
export function tailMoments(out: usize, weights: usize, losses: usize, count: i32): void {
  let total = both(0);
  v128.store(out + ((<usize>count) << 4), total);
  for (let s = count - 1; s >= 0; s--) {
    const at = (<usize>s) << 3;
    total = f64x2.add(total, momentsOf(load<f64>(weights + at), load<f64>(losses + at)));
    v128.store(out + 2 * at, total);
  }
}

/**
 * For each knot, how many of the shifted losses are under it, times 8 to make an offset. The binary searches run side
 * by side and without a branch, so that the processor can overlap them.
 */
function countUnder(out: usize, knots: usize, pieces: i32, losses: usize, count: i32, shift: f64): void {
  const knotBytes = (<usize>pieces) << 3;
  memory.fill(out, 0, knotBytes);
  // There are count + 1 possible answers.
  for (let choices = <usize>count + 1; choices > 1; choices -= choices >> 1) {
    const step = (choices >> 1) << 3;
    const probe = losses + step - 8;
    for (let at: usize = 0; at < knotBytes; at += 8) {
      const known = load<usize>(out + at);
      store<usize>(out + at, known + step * <usize>(load<f64>(probe + known) + shift < load<f64>(knots + at)));
    }
  }
}

/**
 * For each piece, the moments of y = loss + shift over the scenarios in which y lies in it. The last knot is ∞, and
 * `ends` is working space as large as `knots`.
 */
export function pieceMoments(
  out: usize,
  ends: usize,
  knots: usize,
  pieces: i32,
  losses: usize,
  tails: usize,
  count: i32,
  shift: f64,
): void {
  countUnder(ends, knots, pieces, losses, count, shift);
  let from = v128.load(tails);
  for (let piece: usize = 0; piece < <usize>pieces; piece++) {
    const beyond = v128.load(tails + 2 * load<usize>(ends + (piece << 3)));
    const inside = f64x2.sub(from, beyond);
    v128.store(out + (piece << 4), f64x2.add(inside, f64x2(0, shift * f64x2.extract_lane(inside, 0))));
    from = beyond;
  }
}

/** @inline */
function addMoments(moments: usize, piece: usize, weight: f64, y: f64): void {
  const at = moments + (piece << 4);
  v128.store(at, f64x2.add(v128.load(at), momentsOf(weight, y)));
}

/**
 * Corrects the moments for the scenarios in which one obligor defaulted, whose y is loss + to and not loss + from. A
 * word of its default flags covers 64 scenarios, and the words lie `stride` bytes apart.
 */
export function moveDefaulted(
  moments: usize,
  knots: usize,
  losses: usize,
  weights: usize,
  count: i32,
  flags: usize,
  stride: usize,
  from: f64,
  to: f64,
): void {
  let oldPiece: usize = 0;
  let newPiece: usize = 0;
  for (let word: usize = 0; word << 6 < <usize>count; word++) {
    for (let bits = load<u64>(flags + word * stride); bits; bits &= bits - 1) {
      const at = ((word << 6) + <usize>ctz(bits)) << 3;
      const weight = load<f64>(weights + at);
      const oldY = load<f64>(losses + at) + from;
      const newY = load<f64>(losses + at) + to;
      while (load<f64>(knots + (oldPiece << 3)) <= oldY) oldPiece++;
      while (load<f64>(knots + (newPiece << 3)) <= newY) newPiece++;
      addMoments(moments, oldPiece, -weight, oldY);
      addMoments(moments, newPiece, weight, newY);
    }
  }
}

/** out[f] = Σ w·f(y) for each function f. `coefficients` has α and β for each piece of each. */
export function sumOverPieces(out: usize, coefficients: usize, functions: i32, moments: usize, pieces: i32): void {
  const functionBytes = (<usize>pieces) << 4;
  for (let f: usize = 0; f < <usize>functions; f++) {
    let total = both(0);
    for (let at: usize = 0; at < functionBytes; at += 16) {
      total = multiplyAdd(v128.load(coefficients + f * functionBytes + at), v128.load(moments + at), total);
    }
    store<f64>(out + (f << 3), f64x2.extract_lane(total, 0) + f64x2.extract_lane(total, 1));
  }
}
