// Φ⁻¹(p), for p from 1e-300 to 1 − 1e-16, with a relative error under 2e-15.
//
// Wichura, M. J. (1988), "Algorithm AS 241: The percentage points of the normal distribution", Applied Statistics
// 37(3), 477–484, routine PPND16, from which all the constants come. With q = p − ½ and r = √(−log min(p, 1 − p)):
//   q·CENTRE(0.425² − q²)       if |q| ≤ 0.425;
//   sign(q)·NEAR_TAIL(r − 1.6)  otherwise, if r ≤ 5;
//   sign(q)·FAR_TAIL(r − 5)     beyond that,
// where each of the three is a ratio of two polynomials of degree 7.
import { both, loadPair, septic, storePair } from './lanes/arithmetic';
import { logLanes } from './lanes/elementary';

// Each table is a numerator and then a denominator, lowest power first.
const CENTRE = memory.data<f64>([
  3.3871328727963665, 133.14166789178438, 1971.5909503065513, 13731.69376550946, 45921.95393154987, 67265.7709270087,
  33430.57558358813, 2509.0809287301227, 1.0, 42.31333070160091, 687.1870074920579, 5394.196021424751,
  21213.794301586597, 39307.89580009271, 28729.085735721943, 5226.495278852854,
]);
const NEAR_TAIL = memory.data<f64>([
  1.4234371107496835, 4.630337846156546, 5.769497221460691, 3.6478483247632045, 1.2704582524523684, 0.2417807251774506,
  0.022723844989269184, 0.0007745450142783414, 1.0, 2.053191626637759, 1.6763848301838038, 0.6897673349851,
  0.14810397642748008, 0.015198666563616457, 0.0005475938084995345, 1.0507500716444169e-9,
]);
const FAR_TAIL = memory.data<f64>([
  6.657904643501103, 5.463784911164114, 1.7848265399172913, 0.29656057182850487, 0.026532189526576124,
  0.0012426609473880784, 2.7115555687434876e-5, 2.0103343992922881e-7, 1.0, 0.599832206555888, 0.1369298809227358,
  0.014875361290850615, 0.0007868691311456133, 1.8463183175100548e-5, 1.421511758316446e-7, 2.0442631033899397e-15,
]);

/** 0.425² */
const CENTRE_EDGE = memory.data<f64>([0.180625]);

/** An array is taken this many values at a time, which bounds the room for those in the tails. */
const SLICE: i32 = 512;
const TAIL_VALUES = memory.data((SLICE + 2) * 8, 16);
const TAIL_ARGUMENTS = memory.data((SLICE + 2) * 8, 16);
const TAIL_PLACES = memory.data((SLICE + 2) * 4, 16);

/** @inline */
function rational(x: v128, table: usize): v128 {
  return f64x2.div(septic(x, table), septic(x, table + 64));
}

/** r = √(−log of the nearer tail's probability). @inline */
function tailArgument(p: v128): v128 {
  return f64x2.sqrt(f64x2.neg(logLanes(f64x2.pmin(p, f64x2.sub(both(1), p)))));
}

/** @inline */
function tailLanes(p: v128, r: v128): v128 {
  let distance = rational(f64x2.sub(r, both(1.6)), NEAR_TAIL);
  const far = f64x2.gt(r, both(5));
  if (v128.any_true(far)) distance = v128.bitselect(rational(f64x2.sub(r, both(5)), FAR_TAIL), distance, far);
  return v128.bitselect(f64x2.neg(distance), distance, f64x2.lt(p, both(0.5)));
}

/** 0.425² − q², which is negative in the tails. @inline */
function centralArgument(q: v128): v128 {
  return f64x2.sub(v128.load64_splat(CENTRE_EDGE), f64x2.mul(q, q));
}

/** Copies out the 15% of the values that lie in the tails, with their places, and returns how many they are. */
function listTails(input: usize, count: i32): usize {
  let tails: usize = 0;
  for (let start = 0; start < count; start += 64) {
    const end = min(start + 64, count);
    let outside: u64 = 0;
    for (let i = start; i < end; i += 2) {
      outside |= (<u64>i64x2.bitmask(centralArgument(f64x2.sub(loadPair(input, i, count), both(0.5))))) << (i - start);
    }
    for (outside &= u64.MAX_VALUE >> (64 - (end - start)); outside; outside &= outside - 1, tails++) {
      const place = (<usize>start + <usize>ctz(outside)) << 3;
      store<usize>(TAIL_PLACES + (tails << 2), place);
      store<f64>(TAIL_VALUES + (tails << 3), load<f64>(input + place));
    }
  }
  return tails;
}

/** Every value gets the central formula, and those in the tails are then done again. No loop then has to branch. */
function invertSlice(out: usize, input: usize, count: i32): void {
  const tails = listTails(input, count);
  for (let i = 0; i < count; i += 2) {
    const q = f64x2.sub(loadPair(input, i, count), both(0.5));
    storePair(out, i, count, f64x2.mul(q, rational(centralArgument(q), CENTRE)));
  }
  store<f64>(TAIL_VALUES + (tails << 3), 0.01); // Any valid p, for the spare lane of an odd count.
  for (let at: usize = 0; at < tails << 3; at += 16)
    v128.store(TAIL_ARGUMENTS + at, tailArgument(v128.load(TAIL_VALUES + at)));
  for (let at: usize = 0; at < tails << 3; at += 16) {
    v128.store(TAIL_VALUES + at, tailLanes(v128.load(TAIL_VALUES + at), v128.load(TAIL_ARGUMENTS + at)));
  }
  for (let i: usize = 0; i < tails; i++)
    store<f64>(out + load<usize>(TAIL_PLACES + (i << 2)), load<f64>(TAIL_VALUES + (i << 3)));
}

export function inverseNormal(out: usize, input: usize, count: i32): void {
  for (let start = 0; start < count; start += SLICE) {
    const offset = (<usize>start) << 3;
    invertSlice(out + offset, input + offset, min(SLICE, count - start));
  }
}
