// Who defaults in a scenario, in time proportional to the defaults. An obligor's probability is Φ(t), t = a − b·X, and
// its hazard −log(1 − Φ(t)). The obligors lie along a line, each in a slot as long as a bound on its bucket's hazards.
// An exponential gap leads past whole slots into that of a candidate, who defaults if the gap ends within its own hazard.
// The next gap starts at the end of that slot. src/models/credit/defaults.ts lays out the tables.
import { both } from './lanes/arithmetic';
import { normalCdfLanes } from './lanes/normal';
import { threefry } from './lanes/threefry';

/** Cell k holds the t nearest to (k − CELLS/2)/128. It has the least and the most hazard there, and 1/most. */
const CELLS: i64 = 2048;
const CELL_BYTES: usize = 24;
/** A bucket: the intercepts and the slopes of two lines whose maximum bounds t, its end, sector and kinds. */
const BUCKET_BYTES: usize = 48;

// Added to a number, these leave it rounded in the low bits: to 1/128, and to a whole number. A cast would cost more.
const CELL_ROUNDER: f64 = 52776558133248.0; // 1.5·2⁴⁵
const WHOLE_ROUNDER: f64 = 4503599627370496.0; // 2⁵²

/** Gaps come this many bytes at a time. */
const GAP_BYTES: usize = 128;
const GAPS = memory.data(128, 16);

/** @inline */
function four(value: f32): v128 {
  return f32x4.splat(value);
}

/**
 * −log u for four uniforms u, from the top 31 bits of four words, by the series of logLanes in single precision. The
 * relative error is under 4e-7 for the shortest gaps too, because near 1, u − 1 is taken from the bits themselves.
 * @inline */
function exponentialLanes(words: v128): v128 {
  const bits = i32x4.shr_u(words, 1);
  const u = f32x4.mul(f32x4.add(f32x4.convert_i32x4_s(bits), four(0.5)), four(1.0 / 2147483648.0));
  const underOne = f32x4.convert_i32x4_s(v128.or(bits, i32x4.splat(0x80000000)));
  const uLessOne = f32x4.mul(f32x4.add(underOne, four(0.5)), four(1.0 / 2147483648.0));

  const k = i32x4.shr_s(i32x4.sub(u, four(<f32>Math.SQRT1_2)), 23);
  const m = i32x4.sub(u, i32x4.shl(k, 23));
  const mLessOne = v128.bitselect(uLessOne, f32x4.sub(m, four(1)), i32x4.eq(k, i32x4.splat(0)));
  const s = f32x4.div(mLessOne, f32x4.add(mLessOne, four(2)));
  const square = f32x4.mul(s, s);
  let series = f32x4.add(f32x4.mul(four(2.0 / 7), square), four(2.0 / 5));
  series = f32x4.add(f32x4.mul(series, square), four(2.0 / 3));
  series = f32x4.add(f32x4.mul(series, square), four(2));
  return f32x4.sub(f32x4.mul(f32x4.convert_i32x4_s(k), four(<f32>-Math.LN2)), f32x4.mul(series, s));
}

function refill(key: usize, index: u32, batch: u32, supply: u32): void {
  threefry(GAPS, 16, key, i32x4(0, 1, 2, 3), index, batch, supply);
  threefry(GAPS + 64, 16, key, i32x4(4, 5, 6, 7), index, batch, supply);
  for (let at = GAPS; at < GAPS + GAP_BYTES; at += 16) v128.store(at, exponentialLanes(v128.load(at)));
}

/** The end cells reach to infinity. @inline */
function cellOf(t: f64): usize {
  const first = reinterpret<i64>(CELL_ROUNDER) - CELLS / 2;
  return <usize>(min(max(reinterpret<i64>(t + CELL_ROUNDER), first), first + CELLS - 1) - first);
}

/** @inline */
function tOf(lines: usize, obligor: usize, x: f64): f64 {
  return load<f64>(lines + (obligor << 4)) - load<f64>(lines + (obligor << 4), 8) * x;
}

function exactHazard(t: f64): f64 {
  return -Math.log(f64x2.extract_lane(normalCdfLanes(both(-t)), 0));
}

/**
 * Lists the obligors that default in `out`, and returns their number. `lines` has a and b for each obligor, and the
 * scenario's X for sector k is at factors + k·stride.
 */
export function drawDefaults(
  out: usize,
  buckets: usize,
  bucketCount: i32,
  lines: usize,
  cells: usize,
  factors: usize,
  stride: usize,
  key: usize,
  index: u32,
  batch: u32,
): i32 {
  let supply: u32 = 0;
  let used: usize = 0;
  refill(key, index, batch, supply);
  let gap = <f64>load<f32>(GAPS);
  let listEnd = out;
  let next: f64 = 0;

  for (let bucket = buckets; bucket < buckets + <usize>bucketCount * BUCKET_BYTES; bucket += BUCKET_BYTES) {
    const end = load<f64>(bucket, 32);
    const x = load<f64>(factors + load<usize>(bucket, 40) * stride);
    const isMixed = load<i32>(bucket, 44) > 1;
    const firstBound = cellOf(load<f64>(bucket) - load<f64>(bucket, 16) * x);
    const secondBound = cellOf(load<f64>(bucket, 8) - load<f64>(bucket, 24) * x);
    const bound = cells + max(firstBound, secondBound) * CELL_BYTES;
    const slot = load<f64>(bound, 8);
    const slotsPerUnit = load<f64>(bound, 16);

    for (let passed = floor(gap * slotsPerUnit); next + passed < end; passed = floor(gap * slotsPerUnit)) {
      const obligor = <usize>reinterpret<i64>(next + passed + WHOLE_ROUNDER);
      let cell = bound;
      if (isMixed) cell = cells + cellOf(tOf(lines, obligor, x)) * CELL_BYTES;
      const within = gap - passed * slot;
      // The cell's bounds settle nearly every case without Φ.
      let defaults = <usize>(within < load<f64>(cell));
      if (defaults !== <usize>(within < load<f64>(cell, 8)))
        defaults = <usize>(within < exactHazard(tOf(lines, obligor, x)));
      store<usize>(listEnd, obligor);
      listEnd += defaults << 2;

      next += passed + 1;
      used += 4;
      if (used === GAP_BYTES) {
        refill(key, index, batch, ++supply);
        used = 0;
      }
      gap = <f64>load<f32>(GAPS + used);
    }
    // What is left of an exponential gap is again exponential, and serves the next bucket. It may round to under 0.
    gap = abs(gap - (end - next) * slot);
    next = end;
  }
  return <i32>((listEnd - out) >> 2);
}

/** The total of the listed obligors' amounts, each of which is a high and a low part. */
export function sumAmounts(list: usize, count: i32, amounts: usize): f64 {
  let total = both(0);
  for (let at = list; at < list + ((<usize>count) << 2); at += 4) {
    total = f64x2.add(total, v128.load(amounts + (load<usize>(at) << 4)));
  }
  return f64x2.extract_lane(total, 0) + f64x2.extract_lane(total, 1);
}

/** Sets one bit in the word of each listed obligor. */
export function markDefaults(list: usize, count: i32, words: usize, bit: i32): void {
  for (let at = list; at < list + ((<usize>count) << 2); at += 4) {
    const word = words + (load<usize>(at) << 3);
    store<u64>(word, load<u64>(word) | ((<u64>1) << bit));
  }
}
