import { describe, expect, it } from 'vitest';
import { withTape } from '../../src/autodiff/tape.js';
import { BLOCK } from '../../src/numerics/block.js';
import { range } from '../../src/numerics/vectors.js';
import { black, plainBlack } from '../../src/pricing/black.js';

/** For each scenario: the value, and its derivatives by the forward, the strike and the total volatility. */
function valuesOf(formula, sign, inputs) {
  return withTape((tape) => {
    const derivatives = [];
    const values = tape.scratch.rows(1);
    tape.evaluate(() => {
      const reals = inputs.map((row, i) =>
        tape.input(tape.scratch.copy(row), (adjoint) => (derivatives[i] = [...adjoint])),
      );
      return formula(sign, ...reals);
    }, values);
    return [[...values], ...derivatives];
  });
}

const all = (value) => new Array(BLOCK).fill(value);

describe("Black's formula", () => {
  // Haug (2007), The Complete Guide to Option Pricing Formulas, §1.1.3: F = K = 19, σ = 28%, T = 0.75 and r = 10%.
  it.each([1, -1])('gives the published price, with the sign %d', (sign) => {
    const [[value]] = valuesOf(plainBlack, sign, [all(19), all(19), all(0.28 * Math.sqrt(0.75))]);
    expect(value * Math.exp(-0.075)).toBeNear(1.7011, { within: 5e-5 });
  });

  it.each([1, -1])('is the same in the kernel as in print, with its derivatives, for the sign %d', (sign) => {
    const forwards = range(BLOCK).map((s) => 100 * Math.exp(2 * Math.sin(s)));
    const totalVolatilities = range(BLOCK).map((s) => 0.01 * 1.05 ** s);
    const inputs = [forwards, all(100), totalVolatilities];
    const expected = valuesOf(plainBlack, sign, inputs).flat();
    valuesOf(black, sign, inputs)
      .flat()
      .forEach((value, i) => expect(value).toBeNear(expected[i], { within: 1e-11 }));
  });

  it('is the payoff when there is no volatility', () => {
    const forwards = range(BLOCK).map((s) => 36.5 + s);
    const [values, deltas] = valuesOf(black, 1, [forwards, all(100), all(0)]);
    expect(values).toEqual(forwards.map((forward) => Math.max(forward - 100, 0)));
    expect(deltas).toEqual(forwards.map((forward) => Number(forward > 100)));
  });
});
