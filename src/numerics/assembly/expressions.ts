// Runs a formula's operations over the first `width` columns of a block, forward for values and back for derivatives.
// An instruction is five words: the operation, the byte offsets of the rows of its result and its two operands, and, on
// the way back, which operand (0 or 1) the derivative is passed to.
import { Operation } from './formula/codes';
import { exp, log, normalCdf } from './functions';
import { both, loadPair, storePair } from './lanes/arithmetic';
import { normalPdfLanes } from './lanes/normal';

const INSTRUCTION_BYTES: usize = 20;

function powerLanes(a: v128, b: v128): v128 {
  return f64x2(
    Math.pow(f64x2.extract_lane(a, 0), f64x2.extract_lane(b, 0)),
    Math.pow(f64x2.extract_lane(a, 1), f64x2.extract_lane(b, 1)),
  );
}

/** @inline */
function arithmetic(operation: Operation, a: v128, b: v128): v128 {
  if (operation === Operation.Add) return f64x2.add(a, b);
  if (operation === Operation.Subtract) return f64x2.sub(a, b);
  if (operation === Operation.Multiply) return f64x2.mul(a, b);
  if (operation === Operation.Divide) return f64x2.div(a, b);
  if (operation === Operation.Min) return f64x2.pmin(a, b);
  if (operation === Operation.Max) return f64x2.pmax(a, b);
  if (operation === Operation.Negate) return f64x2.sub(both(0), a);
  if (operation === Operation.Abs) return f64x2.abs(a);
  if (operation === Operation.Sqrt) return f64x2.sqrt(a);
  if (operation === Operation.Power) return powerLanes(a, b);
  // Operation.NonNegative
  return v128.bitselect(both(NaN), a, f64x2.lt(a, both(0)));
}

/** False if a result is not finite: then, and only then, result − result is not 0. @inline */
function calculate(operation: Operation, out: usize, a: usize, b: usize, width: i32): bool {
  let faults = both(0);
  for (let s = 0; s < width; s += 2) {
    const result = arithmetic(operation, loadPair(a, s, width), loadPair(b, s, width));
    storePair(out, s, width, result);
    faults = v128.or(faults, f64x2.sub(result, result));
  }
  return !v128.any_true(faults);
}

/**
 * `calculate` is inlined, so a call with a constant operation compiles to a loop for that operation alone. The
 * commonest operations get one each, and the others share a loop that chooses inside.
 * @inline */
function execute(instruction: usize, values: usize, width: i32): bool {
  const operation = load<Operation>(instruction);
  const out = values + load<usize>(instruction, 4);
  const a = values + load<usize>(instruction, 8);
  const b = values + load<usize>(instruction, 12);
  if (operation === Operation.Add) return calculate(Operation.Add, out, a, b, width);
  if (operation === Operation.Subtract) return calculate(Operation.Subtract, out, a, b, width);
  if (operation === Operation.Multiply) return calculate(Operation.Multiply, out, a, b, width);
  if (operation === Operation.Min) return calculate(Operation.Min, out, a, b, width);
  if (operation === Operation.Max) return calculate(Operation.Max, out, a, b, width);

  if (operation === Operation.Exp) exp(out, a, width);
  else if (operation === Operation.Log) log(out, a, width);
  else if (operation === Operation.NormCdf) normalCdf(out, a, width);
  else return calculate(operation, out, a, b, width);
  return calculate(Operation.Min, out, out, out, width); // changes nothing, and checks the results
}

/** The first instruction with a result that is not finite, or −1. */
export function runForward(code: usize, count: i32, values: usize, width: i32): i32 {
  for (let i = 0; i < count; i++) if (!execute(code + <usize>i * INSTRUCTION_BYTES, values, width)) return i;
  return -1;
}

/**
 * Like runForward, but one column after another, each a step of a chain. `links` has two offsets for each number of
 * `state`: the row that it is written to before a step, and the row that it is read from afterwards.
 */
export function runChain(
  code: usize,
  count: i32,
  values: usize,
  width: i32,
  links: usize,
  state: usize,
  stateCount: i32,
): i32 {
  const stateBytes = (<usize>stateCount) << 3;
  for (let column = values; column < values + ((<usize>width) << 3); column += 8) {
    for (let at: usize = 0; at < stateBytes; at += 8)
      store<f64>(column + load<usize>(links + at), load<f64>(state + at));
    for (let i = 0; i < count; i++) if (!execute(code + <usize>i * INSTRUCTION_BYTES, column, 1)) return i;
    for (let at: usize = 0; at < stateBytes; at += 8) {
      store<f64>(state + at, load<f64>(column + load<usize>(links + at, 4)));
    }
  }
  return -1;
}

/** A product in which 0·∞ is 0: what does not move passes nothing on, however steep the rest is. @inline */
function strictProduct(a: v128, b: v128): v128 {
  return v128.and(f64x2.mul(a, b), v128.and(f64x2.ne(a, both(0)), f64x2.ne(b, both(0))));
}

/** 1 where a > b, 0 where a < b, and ½ at a tie. @inline */
function stepLanes(a: v128, b: v128): v128 {
  return f64x2.add(v128.and(f64x2.gt(a, b), both(0.5)), v128.and(f64x2.ge(a, b), both(0.5)));
}

/** The derivative of `result` by the operand a, or by b if `second`. @inline */
function slope(operation: Operation, second: bool, a: v128, b: v128, result: v128): v128 {
  if (operation === Operation.Add || operation === Operation.NonNegative) return both(1);
  if (operation === Operation.Subtract) return both(second ? -1 : 1);
  if (operation === Operation.Multiply) return second ? a : b;
  if (operation === Operation.Divide) return f64x2.div(second ? f64x2.neg(result) : both(1), b);
  if (operation === Operation.Min) return second ? stepLanes(a, b) : stepLanes(b, a);
  if (operation === Operation.Max) return second ? stepLanes(b, a) : stepLanes(a, b);
  if (operation === Operation.Negate) return both(-1);
  if (operation === Operation.Abs) return f64x2.sub(stepLanes(a, both(0)), stepLanes(both(0), a));
  if (operation === Operation.Exp) return result;
  if (operation === Operation.Log) return f64x2.div(both(1), a);
  if (operation === Operation.Sqrt) return f64x2.div(both(0.5), result);
  if (operation === Operation.NormCdf) return normalPdfLanes(a);
  // Operation.Power
  if (!second) return strictProduct(b, powerLanes(a, f64x2.sub(b, both(1))));
  return strictProduct(result, f64x2(Math.log(f64x2.extract_lane(a, 0)), Math.log(f64x2.extract_lane(a, 1))));
}

/** @inline */
function passBack(operation: Operation, instruction: usize, values: usize, adjoints: usize, width: i32): void {
  const out = load<usize>(instruction, 4);
  const a = load<usize>(instruction, 8);
  const b = load<usize>(instruction, 12);
  const second = load<i32>(instruction, 16) === 1;
  const target = adjoints + (second ? b : a);
  for (let s = 0; s < width; s += 2) {
    const first = loadPair(values + a, s, width);
    const local = slope(operation, second, first, loadPair(values + b, s, width), loadPair(values + out, s, width));
    const passed = strictProduct(loadPair(adjoints + out, s, width), local);
    storePair(target, s, width, f64x2.add(loadPair(target, s, width), passed));
  }
}

/** Reverse mode: adjoint of the operand += adjoint of the result × slope. `adjoints` is laid out as `values` is. */
export function runBackward(code: usize, count: i32, values: usize, adjoints: usize, width: i32): void {
  for (let at = code; at < code + <usize>count * INSTRUCTION_BYTES; at += INSTRUCTION_BYTES) {
    const operation = load<Operation>(at);
    if (operation === Operation.Add) passBack(Operation.Add, at, values, adjoints, width);
    else if (operation === Operation.Multiply) passBack(Operation.Multiply, at, values, adjoints, width);
    else passBack(operation, at, values, adjoints, width);
  }
}
