// Black's formula and its derivatives, in one pass.
import { both, multiplyAdd } from './lanes/arithmetic';
import { logLanes } from './lanes/elementary';
import { normalCdfLanes, normalPdfLanes } from './lanes/normal';

/**
 * With s = 1 for a call and −1 for a put, d₁ = log(F/K)/v + v/2 and d₂ = d₁ − v: the value is s·(F·Φ(s·d₁) − K·Φ(s·d₂)).
 * v may be 0, and F may have underflowed. `count` is even, and `byDeviation` is skipped if its address is 0.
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
  // Short loops let the processor overlap their rounds.
  for (let at: usize = 0; at < end; at += 16) {
    const ratio = f64x2.pmax(f64x2.div(v128.load(forwards + at), v128.load(strikes + at)), both(1e-300));
    const v = f64x2.mul(f64x2.pmax(v128.load(deviations + at), both(1e-100)), both(sign));
    const d1 = multiplyAdd(v, both(0.5), f64x2.div(logLanes(ratio), v));
    v128.store(byForward + at, d1);
    v128.store(byStrike + at, f64x2.sub(d1, v));
  }
  for (let at: usize = 0; byDeviation && at < end; at += 16) {
    v128.store(byDeviation + at, f64x2.mul(v128.load(forwards + at), normalPdfLanes(v128.load(byForward + at))));
  }
  for (let at: usize = 0; at < end; at += 16) {
    const asset = f64x2.mul(normalCdfLanes(v128.load(byForward + at)), both(sign));
    const cash = f64x2.mul(normalCdfLanes(v128.load(byStrike + at)), both(-sign));
    v128.store(byForward + at, asset);
    v128.store(byStrike + at, cash);
    v128.store(value + at, multiplyAdd(v128.load(forwards + at), asset, f64x2.mul(v128.load(strikes + at), cash)));
  }
}
