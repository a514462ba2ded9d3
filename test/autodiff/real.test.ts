import { expect, it } from 'vitest';
import { withTape } from '../../src/autodiff/tape.js';

it('reads a value as one number only if it is the same in every scenario', () => {
  withTape((tape) => {
    expect(tape.lift(0.05).times(-2).exp().constant()).toBeCloseTo(Math.exp(-0.1), 14);
    const rates = tape.lift(tape.rowOf(0.05));
    expect(() => rates.times(-2).exp().constant()).toThrow('differs by scenario');
  });
});

it('differentiates a sum by what its terms share, and by what each has of its own', () => {
  withTape((tape) => {
    const byWeight = [];
    let byRate;
    tape.evaluate(() => {
      const rate = tape.input(0.05, ([adjoint]) => (byRate = adjoint));
      return tape.sum(2, (year) => {
        const weight = tape.input(3, ([adjoint]) => (byWeight[year] = adjoint));
        return weight.times(rate.times(-(year + 1)).exp());
      });
    });
    expect(byRate).toBeCloseTo(-3 * Math.exp(-0.05) - 6 * Math.exp(-0.1), 13);
    expect(byWeight).toEqual([expect.closeTo(Math.exp(-0.05), 14), expect.closeTo(Math.exp(-0.1), 14)]);
  });
});
