// Functions of whole arrays. `out` may be `input`. The files in lanes/ state each one's error.
import { both, loadPair, storePair } from './lanes/arithmetic';
import { expLanes, logLanes } from './lanes/elementary';
import { normalCdfLanes, normalPdfLanes } from './lanes/normal';

export function exp(out: usize, input: usize, count: i32): void {
  for (let i = 0; i < count; i += 2) storePair(out, i, count, expLanes(loadPair(input, i, count)));
}

export function log(out: usize, input: usize, count: i32): void {
  for (let i = 0; i < count; i += 2) {
    const x = loadPair(input, i, count);
    if (i64x2.all_true(v128.and(f64x2.ge(x, both(f64.MIN_NORMAL_VALUE)), f64x2.le(x, both(f64.MAX_VALUE))))) {
      storePair(out, i, count, logLanes(x));
    } else {
      storePair(out, i, count, f64x2(logOfAny(f64x2.extract_lane(x, 0)), logOfAny(f64x2.extract_lane(x, 1))));
    }
  }
}

/** For a pair with a special value in it. The other value must still get logLanes's bits, whatever its neighbour is. */
function logOfAny(x: f64): f64 {
  return x >= f64.MIN_NORMAL_VALUE && x <= f64.MAX_VALUE ? f64x2.extract_lane(logLanes(both(x)), 0) : Math.log(x);
}

export function normalPdf(out: usize, input: usize, count: i32): void {
  for (let i = 0; i < count; i += 2) storePair(out, i, count, normalPdfLanes(loadPair(input, i, count)));
}

export function normalCdf(out: usize, input: usize, count: i32): void {
  for (let i = 0; i < count; i += 2) storePair(out, i, count, normalCdfLanes(loadPair(input, i, count)));
}
