// Piecewise polynomials c₀ + c₁u + … + c₇u⁷ on an even number of equal pieces of the interval centre ± halfWidth, where
// u is the distance from a piece's middle in piece widths. ../piecewise.ts describes the tables, and its `tabulate` is
// the plain version.
import { both, multiplyAdd, pinned, ROW_BYTES } from './lanes/arithmetic';

const PIECE_BYTES: usize = 64;
/** Adding it to a small whole number leaves that number in the low bits. */
const TWO_TO_52: f64 = 4503599627370496.0;

// What `locate` finds for each scenario: its piece, u², and the pair (1, u), which is (0, 0) outside the interval.
const PIECES = memory.data(1024, 16);
const SQUARES = memory.data(1024, 16);
const LOW_POWERS = memory.data(2048, 16);

/** Finds the piece of each of a row of points. Returns whether any is outside the interval. */
function locate(points: usize, pieces: i32, halfWidth: f64, centre: f64): bool {
  const scale = pinned(both(<f64>pieces / (2 * halfWidth)));
  const origin = pinned(both(centre));
  const middle = pinned(both(<f64>pieces / 2 + TWO_TO_52));
  const half = pinned(both(0.5));
  const unit = pinned(both(1));
  const limit = pinned(both(halfWidth));
  const lastStart = pinned(both(<f64>pieces / 2 - 1));
  const firstStart = pinned(both(-(<f64>pieces) / 2));
  let allInside = i64x2.splat(-1);
  for (let at: usize = 0; at < ROW_BYTES; at += 16) {
    const x = f64x2.sub(v128.load(points + at), origin);
    const inside = f64x2.lt(f64x2.abs(x), limit);
    allInside = v128.and(allInside, inside);
    const place = f64x2.mul(v128.and(x, inside), scale);
    // Rounding may carry a point that is just inside the interval past its end.
    const start = f64x2.pmax(f64x2.pmin(f64x2.floor(place), lastStart), firstStart);
    const u = v128.and(f64x2.sub(f64x2.sub(place, start), half), inside);
    const one = v128.and(unit, inside);
    v128.store(PIECES + at, f64x2.add(start, middle));
    v128.store(SQUARES + at, f64x2.mul(u, u));
    v128.store(LOW_POWERS + 2 * at, v128.shuffle<f64>(one, u, 0, 2));
    v128.store(LOW_POWERS + 2 * at, v128.shuffle<f64>(one, u, 1, 3), 16);
  }
  return !i64x2.all_true(allInside);
}

/** The sum of the even terms and the sum of the odd terms, for one scenario. @inline */
function evenAndOdd(coefficients: usize, at: usize): v128 {
  const piece = coefficients + load<u32>(at, PIECES) * PIECE_BYTES;
  const square = v128.load64_splat(at, SQUARES);
  const high = multiplyAdd(v128.load(piece, 48), square, v128.load(piece, 32));
  const all = multiplyAdd(multiplyAdd(high, square, v128.load(piece, 16)), square, v128.load(piece));
  return f64x2.mul(all, v128.load(2 * at, LOW_POWERS));
}

/** out += p(x) for a row of x. Returns whether any x was outside the interval, and so added nothing. */
export function addPiecewise(
  out: usize,
  points: usize,
  coefficients: usize,
  pieces: i32,
  halfWidth: f64,
  centre: f64,
): bool {
  const anyOutside = locate(points, pieces, halfWidth, centre);
  for (let at: usize = 0; at < ROW_BYTES; at += 16) {
    const first = evenAndOdd(coefficients, at);
    const second = evenAndOdd(coefficients, at + 8);
    const value = f64x2.add(v128.shuffle<f64>(first, second, 0, 2), v128.shuffle<f64>(first, second, 1, 3));
    v128.store(out + at, f64x2.add(v128.load(out + at), value));
  }
  return anyOutside;
}

/**
 * out += Σ multiplier·p(x), over `terms` tables that lie one after another, each with its row of multipliers. The
 * coefficients are mixed first, so that only one polynomial is worked out for a scenario.
 */
export function addPiecewiseTerms(
  out: usize,
  points: usize,
  multipliers: usize,
  terms: i32,
  coefficients: usize,
  pieces: i32,
  halfWidth: f64,
  centre: f64,
): bool {
  const anyOutside = locate(points, pieces, halfWidth, centre);
  const tableBytes = <usize>pieces * PIECE_BYTES;
  const end = multipliers + <usize>terms * ROW_BYTES;
  for (let at: usize = 0; at < ROW_BYTES; at += 8) {
    let piece = coefficients + load<u32>(at, PIECES) * PIECE_BYTES;
    let a = both(0);
    let b = a;
    let c = a;
    let d = a;
    for (let place = multipliers + at; place < end; place += ROW_BYTES, piece += tableBytes) {
      const multiplier = v128.load64_splat(place);
      a = multiplyAdd(multiplier, v128.load(piece), a);
      b = multiplyAdd(multiplier, v128.load(piece, 16), b);
      c = multiplyAdd(multiplier, v128.load(piece, 32), c);
      d = multiplyAdd(multiplier, v128.load(piece, 48), d);
    }
    const square = v128.load64_splat(at, SQUARES);
    const all = multiplyAdd(multiplyAdd(multiplyAdd(d, square, c), square, b), square, a);
    const parts = f64x2.mul(all, v128.load(2 * at, LOW_POWERS));
    store<f64>(out + at, load<f64>(out + at) + (f64x2.extract_lane(parts, 0) + f64x2.extract_lane(parts, 1)));
  }
  return anyOutside;
}

/** Replaces each piece's 8 values by its coefficients, matrix·values. The 8 × 8 matrix is stored by columns. */
export function transformPieces(values: usize, matrix: usize, pieces: i32): void {
  for (let piece = values; piece < values + <usize>pieces * PIECE_BYTES; piece += PIECE_BYTES) {
    // The first value is taken out and added back to c₀, so that its size adds no rounding to the higher powers.
    const base = load<f64>(piece);
    let a = f64x2(base, 0);
    let b = both(0);
    let c = b;
    let d = b;
    for (let node: usize = 1; node < 8; node++) {
      const value = both(load<f64>(piece + 8 * node) - base);
      const column = matrix + node * PIECE_BYTES;
      a = multiplyAdd(value, v128.load(column), a);
      b = multiplyAdd(value, v128.load(column, 16), b);
      c = multiplyAdd(value, v128.load(column, 32), c);
      d = multiplyAdd(value, v128.load(column, 48), d);
    }
    v128.store(piece, a);
    v128.store(piece, b, 16);
    v128.store(piece, c, 32);
    v128.store(piece, d, 48);
  }
}

/**
 * For each listed place in a block of weights, and each of `terms` rows of multipliers, adds weight·multiplier·uᵏ to the
 * moments of the piece that holds x. For each row of weights, the moments lie as the coefficients of a sum of tables do.
 * Returns whether any x was outside the interval, and so added nothing.
 */
export function addPieceMoments(
  moments: usize,
  points: usize,
  multipliers: usize,
  terms: i32,
  weights: usize,
  places: usize,
  count: i32,
  pieces: i32,
  halfWidth: f64,
  centre: f64,
): bool {
  const anyOutside = locate(points, pieces, halfWidth, centre);
  const tableBytes = <usize>pieces * PIECE_BYTES;
  for (let i: usize = 0; i < <usize>count; i++) {
    const offset = load<u32>(places + 4 * i) << 3;
    const at = offset & (ROW_BYTES - 1);
    const piece = load<u32>(at, PIECES);
    let target = moments + (offset / ROW_BYTES) * <usize>terms * tableBytes + piece * PIECE_BYTES;
    const square = v128.load64_splat(at, SQUARES);
    const a = f64x2.mul(v128.load(2 * at, LOW_POWERS), v128.load64_splat(weights + offset));
    const b = f64x2.mul(a, square);
    const c = f64x2.mul(b, square);
    const d = f64x2.mul(c, square);
    for (let term: usize = 0; term < <usize>terms; term++, target += tableBytes) {
      const multiplier = v128.load64_splat(multipliers + term * ROW_BYTES + at);
      v128.store(target, multiplyAdd(a, multiplier, v128.load(target)));
      v128.store(target, multiplyAdd(b, multiplier, v128.load(target, 16)), 16);
      v128.store(target, multiplyAdd(c, multiplier, v128.load(target, 32)), 32);
      v128.store(target, multiplyAdd(d, multiplier, v128.load(target, 48)), 48);
    }
  }
  return anyOutside;
}

/**
 * out[i] = the dot product of the i-th of `count` sums of tables with some moments. Each sum has `terms` tables of
 * `tableBytes`, and `places` says which table of the moments goes with each.
 */
export function multiplyByMoments(
  out: usize,
  sums: usize,
  count: i32,
  terms: i32,
  tableBytes: usize,
  moments: usize,
  places: usize,
): void {
  let coefficient = sums;
  for (let i: usize = 0; i < <usize>count; i++) {
    let a = both(0);
    let b = a;
    let c = a;
    let d = a;
    for (let term: usize = 0; term < <usize>terms; term++) {
      let moment = moments + load<u32>(places + 4 * term) * tableBytes;
      for (const end = moment + tableBytes; moment < end; moment += PIECE_BYTES, coefficient += PIECE_BYTES) {
        a = multiplyAdd(v128.load(coefficient), v128.load(moment), a);
        b = multiplyAdd(v128.load(coefficient, 16), v128.load(moment, 16), b);
        c = multiplyAdd(v128.load(coefficient, 32), v128.load(moment, 32), c);
        d = multiplyAdd(v128.load(coefficient, 48), v128.load(moment, 48), d);
      }
    }
    const total = f64x2.add(f64x2.add(a, b), f64x2.add(c, d));
    store<f64>(out + 8 * i, f64x2.extract_lane(total, 0) + f64x2.extract_lane(total, 1));
  }
}
