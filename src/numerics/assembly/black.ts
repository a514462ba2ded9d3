// Black's formula and its derivatives, in one pass.
import { both, multiplyAdd } from './lanes/arithmetic';
import { logLanes } from './lanes/elementary';
import { bell, cdfFromBell } from './lanes/normal';

const RATIOS = memory.data(1024, 16);

/**
 * With s = 1 for a call and −1 for a put, d₁ = log(F/K)/v + v/2 and d₂ = d₁ − v: the value is s·(F·Φ(s·d₁) − K·Φ(s·d₂)).
 * v may be 0, and F may have underflowed. `count` is even and at most a block, and `byDeviation` is skipped if its address is 0.
 */
export function black(
  value: usize,
  byForward: usize,
  byStrike: usize,
  byDeviation: usize,
  forwards: usize,
  strikes: usize,
  deviations: usize,
  sign: f64,
  count: i32,
): void {
  const end = (<usize>count) << 3;
  // Short loops let the processor overlap their rounds. `value` holds log(F/K) and then a bell on the way.
  for (let at: usize = 0; at < end; at += 16) {
    const ratio = f64x2.pmax(f64x2.div(v128.load(forwards + at), v128.load(strikes + at)), both(1e-300));
    v128.store(RATIOS + at, ratio);
    v128.store(value + at, logLanes(ratio));
  }
  for (let at: usize = 0; at < end; at += 16) {
    const v = f64x2.mul(f64x2.pmax(v128.load(deviations + at), both(1e-100)), both(sign));
    const d1 = multiplyAdd(v, both(0.5), f64x2.div(v128.load(value + at), v));
    v128.store(byForward + at, d1);
    v128.store(byStrike + at, f64x2.sub(d1, v));
  }
  // F·φ(d₁) = K·φ(d₂), so one exponential serves both: that of the d nearer to 0, which cannot underflow first.
  for (let at: usize = 0; at < end; at += 16) {
    v128.store(value + at, bell(f64x2.pmin(f64x2.abs(v128.load(byForward + at)), f64x2.abs(v128.load(byStrike + at)))));
  }
  for (let at: usize = 0; at < end; at += 16) {
    const first = f64x2.div(v128.load(value + at), f64x2.pmax(v128.load(RATIOS + at), both(1)));
    v128.store(byForward + at, f64x2.mul(cdfFromBell(v128.load(byForward + at), first), both(sign)));
    if (byDeviation)
      v128.store(byDeviation + at, f64x2.mul(f64x2.mul(v128.load(forwards + at), first), both(0.3989422804014327)));
  }
  for (let at: usize = 0; at < end; at += 16) {
    const second = f64x2.mul(v128.load(value + at), f64x2.pmin(v128.load(RATIOS + at), both(1)));
    const cash = f64x2.mul(cdfFromBell(v128.load(byStrike + at), second), both(-sign));
    v128.store(byStrike + at, cash);
    v128.store(
      value + at,
      multiplyAdd(v128.load(forwards + at), v128.load(byForward + at), f64x2.mul(v128.load(strikes + at), cash)),
    );
  }
}
