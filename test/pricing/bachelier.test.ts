import { describe, expect, it } from 'vitest';
import { withTape } from '../../src/autodiff/tape.js';
import { normalPdf } from '../../src/numerics/special.js';
import { mean, range } from '../../src/numerics/vectors.js';
import { bachelier } from '../../src/pricing/bachelier.js';

/** The value, and its derivatives by the forward, the strike and the total volatility. */
function valuesOf(sign, inputs) {
  return withTape((tape) => {
    const derivatives = [];
    const values = tape.scratch.rows(1);
    const input = (value, i) => tape.input(value, (adjoint) => (derivatives[i] = adjoint[0]));
    tape.evaluate(() => bachelier(sign, ...inputs.map(input)), values);
    return [values[0], ...derivatives];
  });
}

describe("Bachelier's formula", () => {
  it.each([1, -1])('is the mean payoff of a normal rate, with the sign %d', (sign) => {
    const normals = range(20_000).map((i) => 20 * ((i + 0.5) / 20_000 - 0.5));
    const expected = 20 * mean(normals.map((z) => normalPdf(z) * Math.max(sign * (-0.002 + 0.01 * z - 0.003), 0)));
    expect(valuesOf(sign, [-0.002, 0.003, 0.01])[0]).toBeNear(expected, { within: 1e-9 });
  });

  it('is the payoff when there is no volatility', () => {
    const atTheMoney = [0, 0.5, -0.5, normalPdf(0)];
    const expected = [...[0.25, 1, -1, 0], ...[0, 0, 0, 0], ...atTheMoney];
    [0.5, 0, 0.25]
      .flatMap((forward) => valuesOf(1, [forward, 0.25, 0]))
      .forEach((value, i) => expect(value).toBeCloseTo(expected[i], 15));
  });
});
