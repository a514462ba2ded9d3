// Who defaults in a scenario, in time proportional to the defaults. An obligor's probability is Φ(t), t = a − b·X.
// Within a bucket of like obligors, each is a candidate with one probability that bounds theirs, so exponential gaps lead
// from candidate to candidate; a candidate then defaults with its own probability over the bound.
// src/models/credit/defaults.ts lays out the tables.
import { both, multiplyAdd } from './lanes/arithmetic';
import { logLanes } from './lanes/elementary';
import { normalCdfLanes } from './lanes/normal';
import { threefry } from './lanes/threefry';

/** A cell of t: the least and the most that Φ is in it, the hazard −log(1 − most), and its reciprocal. */
const CELL_SHIFT: usize = 5;
const CELLS: i32 = 512;
const CELLS_PER_UNIT: f64 = 32;
/** A bucket: the intercepts and the slopes of two lines whose maximum bounds t, its sector, and where it ends. */
const BUCKET_BYTES: usize = 48;

/** Random numbers come for this many candidates at a time: a gap and a uniform for each. */
const SUPPLY_BYTES: usize = 16 * 8;
const WORDS = memory.data(128, 16);
const GAPS = memory.data(128, 16);
const UNIFORMS = memory.data(128, 16);

/** Two words as uniforms, as in random.ts. @inline */
function uniformPair(words: usize): v128 {
  const signed = f64x2.convert_low_i32x4_s(v128.load64_zero(words));
  return multiplyAdd(signed, both(1.0 / 4294967296.0), both(0.5 + 0.5 / 4294967296.0));
}

function refill(key: usize, index: u32, batch: u32, supply: u32): void {
  threefry(WORDS, 16, key, i32x4(0, 1, 2, 3), index, batch, supply);
  threefry(WORDS + 64, 16, key, i32x4(4, 5, 6, 7), index, batch, supply);
  for (let at: usize = 0; at < SUPPLY_BYTES; at += 16) {
    v128.store(GAPS + at, f64x2.neg(logLanes(uniformPair(WORDS + at))));
    v128.store(UNIFORMS + at, uniformPair(WORDS + at + 8));
  }
}

/** The cell of the larger of two values of t. The end cells reach to infinity. @inline */
function cellOf(cells: usize, t: v128): usize {
  const position = multiplyAdd(t, both(CELLS_PER_UNIT), both(CELLS / 2 - 0.5));
  const inRange = f64x2.pmin(f64x2.pmax(position, both(0)), both(CELLS - 1));
  // Adding 2⁵² leaves the nearest whole number in the low word.
  const whole = f64x2.add(inRange, both(4503599627370496.0));
  const larger = i32x4.max_s(whole, v128.shuffle<i64>(whole, whole, 1, 1));
  return cells + ((<usize>i32x4.extract_lane(larger, 0)) << CELL_SHIFT);
}

function exactProbability(t: f64): f64 {
  return f64x2.extract_lane(normalCdfLanes(both(t)), 0);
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
  let gap = load<f64>(GAPS);
  let listEnd = out;
  let obligor: i32 = 0;

  for (let bucket = buckets; bucket < buckets + <usize>bucketCount * BUCKET_BYTES; bucket += BUCKET_BYTES) {
    const x = load<f64>(factors + load<usize>(bucket, 32) * stride);
    const end = load<i32>(bucket, 36);
    const bound = cellOf(cells, f64x2.sub(v128.load(bucket), f64x2.mul(v128.load(bucket, 16), both(x))));
    const hazard = load<f64>(bound, 16);

    while (gap < <f64>(end - obligor) * hazard) {
      obligor = min(obligor + <i32>(gap * load<f64>(bound, 24)), end - 1);
      const line = lines + ((<usize>obligor) << 4);
      const t = load<f64>(line) - load<f64>(line, 8) * x;
      const cell = cellOf(cells, both(t));
      const uniform = load<f64>(UNIFORMS + used) * load<f64>(bound, 8);
      // The cell's own bounds settle nearly every case without Φ.
      let defaults = <i32>(uniform < load<f64>(cell));
      if (defaults !== <i32>(uniform < load<f64>(cell, 8))) defaults = <i32>(uniform < exactProbability(t));
      store<i32>(listEnd, obligor++);
      listEnd += (<usize>defaults) << 2;

      used += 8;
      if (used === SUPPLY_BYTES) {
        refill(key, index, batch, ++supply);
        used = 0;
      }
      gap = load<f64>(GAPS + used);
    }
    // What is left of an exponential gap is again exponential, and serves the next bucket.
    gap -= <f64>(end - obligor) * hazard;
    obligor = end;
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
