import { describe, expect, it } from 'vitest';
import { weightingOf } from '../../../src/models/weighting.js';
import { normalCdf } from '../../../src/numerics/special.js';
import { mean, range } from '../../../src/numerics/vectors.js';
import { lossesOf, sumsOf } from '../../support/drive-model.js';
import { expectDerivativesToMatch } from '../../support/finite-differences.js';
import { formula, queue, standard } from './formula.js';

const parameters = { a: 0.7, b: 1.3, unused: 1 };

const recursion = {
  parameters,
  inputs: { z: { ...standard, mean: 'a * level', sd: 'b' } },
  definitions: { level: 'normCdf(x / b)' },
  state: { x: 'b^2', y: 'a * z', fixed: 'a + b' },
  update: { x: '0.5 * y + z', y: 'max(x, a) / fixed' },
  loss: 'x * level + y * z + a',
};

it.each([
  ['a * x + b / (2 + x) - -x', (a, b, x) => a * x + b / (2 + x) + x],
  ['min(a, x) + 2 * max(b, x) + 4 * abs(x)', (a, b, x) => Math.min(a, x) + 2 * Math.max(b, x) + 4 * Math.abs(x)],
  ['exp(x) + log(2 + x) + sqrt(2 + x)', (_a, _b, x) => Math.exp(x) + Math.log(2 + x) + Math.sqrt(2 + x)],
  ['normCdf(x) + b^x + x^3', (_a, b, x) => normalCdf(x) + b ** x + x ** 3],
])('the kernels give %s the value that plain arithmetic does', (loss, plain) => {
  const normals = range(31).map((k) => [(k - 15) / 10]);
  const losses = lossesOf(formula({ parameters, inputs: { x: standard }, loss }), { normals });
  normals.forEach(([x], s) => expect(Math.abs(losses[s] - plain(parameters.a, parameters.b, x))).toBeLessThan(1e-14));
});

describe('derivatives match finite differences', () => {
  it.each([
    'a * x + b / (2 + x^2) - -a * a',
    'min(a * x, b, 1) + max(a, b * x) + abs(x - a)',
    'exp(a * x) + log(b + x^2) + sqrt(a + x^2) + normCdf(b * x)',
    '(a * x)^3 + b^x + (a + x^2)^b',
    'a',
  ])('of %s', (loss) => expectDerivativesToMatch({ type: 'formula', parameters, inputs: { x: standard }, loss }));

  it('through the arguments of every distribution', () => {
    const inputs = {
      n: { distribution: 'normal', mean: 'a * e', sd: 'b' },
      l: { distribution: 'lognormal', mu: 'a', sigma: 'b / 4' },
      e: { distribution: 'exponential', mean: 'a * b' },
      u: { distribution: 'uniform', min: '-a', max: 'b + l' },
      t: { distribution: 'studentT', degreesOfFreedom: 5, location: 'a', scale: 'b' },
      d: { distribution: 'discrete', values: [1, 2], probabilities: [0.3, 0.7] },
    };
    expectDerivativesToMatch({ type: 'formula', parameters, inputs, loss: 'n + l * d + e + u * t' });
  });

  it('through a recursion', () => expectDerivativesToMatch({ type: 'formula', ...recursion, steps: 6 }));

  it.each([0, 200])('along a chain with a warm-up of %d', (warmup) => {
    expectDerivativesToMatch({ type: 'formula', ...recursion, steadyState: { warmup } });
  });

  it('through a recursion and then inner draws', () => {
    const inner = { w: { ...standard, mean: 'x', sd: 'b' }, v: { distribution: 'exponential', mean: 'exp(w / 9)' } };
    const model = { type: 'formula' as const, ...recursion, steps: 2, inner, loss: 'max(w - a, 0) * v + y' };
    expectDerivativesToMatch(model, { inner: { draws: 8, replica: 1, sampler: 'sobol' } });
  });
});

it("a queue's derivatives satisfy Euler's identity on scenarios that skip", () => {
  const indices = range(300).map((k) => 5 + 11 * k);
  const [[byGap, byWork]] = sumsOf(formula(queue), { wrt: 'all' }, { indices });
  expect(10 * byGap + 8 * byWork).toBeCloseTo(mean(lossesOf(formula(queue), { indices })), 9);
});

describe('an infinite slope', () => {
  const normals = [[-1], [0], [4]];
  const sums = (loss: string, weightings = [weightingOf([], [3])]) =>
    sumsOf(
      formula({ parameters: { a: 1, k: 0 }, inputs: { x: standard }, loss }),
      { wrt: 'all', weightings },
      { normals },
    );

  it('passes nothing on where its argument does not move', () => {
    expect(sums('sqrt(a * max(x, 0))')).toEqual([[1, 0]]);
    expect(sums('max(x, 0)^(a / 2)')[0][0]).toBeCloseTo(Math.log(4), 12);
  });

  it('spoils only the sums in which its scenario has a weight', () => {
    const [tail, everywhere] = sums('a * sqrt(abs(x) + k)', [weightingOf([0.5], [0, 3]), weightingOf([], [3])]);
    expect(tail).toEqual([3, 0.75]);
    expect(everywhere).toEqual([3, NaN]);
  });
});
