import { describe, expect, it } from 'vitest';
import { dot, mean, range, sampleVariance } from '../../../src/numerics/vectors.js';
import { lossesOf, refusalOf } from '../../support/drive-model.js';
import { formula, queue, standard } from './formula.js';

const coin = { distribution: 'discrete', values: [0, 1], probabilities: [0.25, 0.75] };
const walk = { inputs: { z: standard }, state: { x: 0 }, update: { x: 'x + z' }, steps: 3, loss: 'x' };

describe('names', () => {
  it('may be declared in any order, and be any word', () => {
    const fields = `{
      "parameters": {"__proto__": 2, "max": 5},
      "definitions": {"constructor": "toString * __proto__", "toString": "max(é, max)"},
      "inputs": {"é": {"distribution": "normal", "mean": "y"}, "y": {"distribution": "normal", "sd": "__proto__"}},
      "loss": "constructor"
    }`;
    const model = formula(JSON.parse(fields));
    expect(model.families.map(({ name }) => name).sort()).toEqual(['__proto__', 'max']);
    expect(lossesOf(model, { normals: [[3, 3]] })).toEqual([18]);
  });

  it('may be __proto__ for an input too', () => {
    const model = formula(JSON.parse('{"inputs": {"__proto__": {"distribution": "normal"}}, "loss": "__proto__"}'));
    expect(lossesOf(model, { normals: [[3]] })).toEqual([3]);
  });

  it('may form a chain of thousands', () => {
    const definitions = Object.fromEntries(range(9000).map((i) => [`d${i}`, i < 8999 ? `d${i + 1} + 1` : '0']));
    expect(lossesOf(formula({ definitions, loss: 'd0' }))).toEqual([8999]);
  });

  it('cost no random numbers unless the loss needs them', () => {
    expect(formula({ ...walk, inputs: { z: standard, spare: standard } }).dimension).toBe(3);
  });
});

describe('at submission', () => {
  it.each([
    [{ loss: '1 + valueOf' }, '/model/loss', 'At character 5 of "1 + valueOf": the name "valueOf" is unknown'],
    [{ parameters: { x: 1 }, inputs: { x: standard } }, '/model/inputs/x', 'already used in "parameters"'],
    [{ parameters: { 'a-b': 1 } }, '/model/parameters/a-b', 'cannot be a name'],
    [{ definitions: { a: 'b', b: '1 + a' } }, '/model/definitions/b', '"a → b → a"'],
    [{ inputs: { x: { ...standard, mean: 'x' } } }, '/model/inputs/x/mean', 'depends on itself'],
    [{ parameters: { s: 1 }, inputs: { x: { ...standard, sd: 's - 3' } } }, '/model/inputs/x/sd', '"s - 3", is -2'],
    [{ inner: { x: { distribution: 'uniform', min: 2, max: 1 } } }, '/model/inner/x/max', 'is -1'],
    [{ inputs: { x: { ...coin, probabilities: [0.5, 0.6] } } }, '/model/inputs/x/probabilities', 'add up to 1.1'],
    [{ parameters: { a: 0 }, loss: '2 + 1 / a' }, '/model/loss', '"1 / a", at character 5 of "2 + 1 / a", divides'],
    [{ ...walk, steps: undefined }, '/model/steps', 'A recursion needs'],
    [{ steps: 3 }, '/model/state', 'A recursion needs'],
    [{ ...walk, steadyState: { warmup: 1 } }, '/model/steadyState', 'Remove one'],
    [{ ...walk, update: { z: '1' } }, '/model/update/z', 'not a state variable'],
    [{ ...walk, inner: { y: standard }, update: { x: 'y' } }, '/model/update/x', 'depends on an inner input'],
    [{ inner: { y: standard }, inputs: { x: { ...standard, mean: 'y' } } }, '/model/inputs/x/mean', 'inner input'],
    [{ ...queue, inner: { y: standard } }, '/model/inner', 'cannot be combined'],
    [
      { ...walk, inputs: { a: standard, b: standard, c: standard }, update: { x: 'a + b + c' }, steps: 10_000 },
      '/model/steps',
      'is 30000, over the limit of 20000',
    ],
    [
      { definitions: Object.fromEntries(range(6).map((i) => [`d${i}`, `1${'+1'.repeat(4999)}`])) },
      '/model/definitions/d5',
      'limit of 50000',
    ],
  ])('refusal %#', (fields, pointer, detail) => {
    expect(refusalOf(() => formula({ loss: '1', ...fields }))).toMatchObject({
      pointer,
      detail: expect.stringContaining(detail),
    });
  });
});

describe('in the middle of a run', () => {
  it.each([
    ['1 + log(x)', '"log(x)", at character 5 of "1 + log(x)", takes the log of -2 in one of the scenarios'],
    ['max(sqrt(x), 0)', 'takes the square root of -2'],
    ['1 / (x + 2)', 'divides 1 by zero'],
    ['x ^ 0.5', 'raises -2 to the power 0.5'],
    ['min(exp(-400 * x), 1)', '"exp(-400 * x)", at character 5 of "min(exp(-400 * x), 1)", overflows'],
    ['exp(-100 * x)', 'past the limit'],
    ['y', 'The sd of the input "y", given by "x", is -2'],
  ])('%s fails the job', (loss, detail) => {
    const model = formula({ inputs: { x: standard, y: { ...standard, sd: 'x' } }, loss });
    expect(refusalOf(() => lossesOf(model, { normals: [[1], [-2], [3]] }))).toMatchObject({
      code: 'evaluation-failed',
      detail: expect.stringContaining(detail),
    });
  });

  it('a chain fails at a step that counts, and not at one before or after', () => {
    const countdown = { state: { x: 200, y: 0 }, update: { x: 'x - 1', y: 'log(x)' }, steadyState: { warmup: 50 } };
    const model = formula({ ...countdown, loss: 'y + sqrt(150 - x)' });
    expect(lossesOf(model, { indices: 150 })).toHaveLength(150);
    expect(refusalOf(() => lossesOf(model, { indices: 151 })).pointer).toBe('/model/update/y');
  });
});

describe('a recursion', () => {
  const fibonacci = { state: { a: 0, b: 'a + 1' }, update: { a: 'b', b: 'a + b' }, loss: 'a' };

  it('updates all its variables at once', () => {
    expect(lossesOf(formula({ ...fibonacci, steps: 10 }))).toEqual([55]);
    expect(lossesOf(formula({ ...fibonacci, steadyState: { warmup: 7 } }), { indices: 3 })).toEqual([21, 34, 55]);
  });

  it('draws afresh for the initial state and for each step, and the loss sees the last draw', () => {
    const model = formula({ ...walk, state: { x: 0, first: 'z' }, loss: '100 * first + x + z / 10' });
    expect(lossesOf(model, { normals: [[7, 1, 2, 5]] })).toEqual([708.5]);
  });

  it('works out definitions and arguments from the state of the moment', () => {
    const inputs = { z: { ...standard, mean: 'twice' } };
    const model = formula({ ...walk, state: { x: 1 }, definitions: { twice: '2 * x' }, inputs, loss: 'twice' });
    expect(lossesOf(model, { normals: [[0, 0, 0]] })).toEqual([54]);
  });
});

describe('steady state', () => {
  it('gives a scenario the same loss whichever others are asked for, and each batch its own chain', () => {
    const all = lossesOf(formula(queue), { indices: 2000 });
    const indices = [3, 4, 127, 128, ...range(200).map((k) => 700 + 6 * k)];
    expect(lossesOf(formula(queue), { indices })).toEqual(indices.map((index) => all[index]));
    expect(lossesOf(formula(queue), { batch: 1 })[0]).not.toBe(all[0]);
  });

  it('has the variance and the autocorrelation of an AR(1)', () => {
    const model = formula({ ...walk, update: { x: '0.6 * x + z' }, steps: undefined, steadyState: { warmup: 100 } });
    const series = lossesOf(model, { indices: 100_000 });
    expect(sampleVariance(series)).toBeNear(1 / (1 - 0.36), { within: 0.05 });
    expect(Math.abs(dot(series.slice(1), series) / dot(series, series) - 0.6)).toBeLessThan(0.01);
  });
});

describe('inner inputs', () => {
  const nested = formula({ inputs: { z: standard }, inner: { x: { ...standard, mean: 'z' } }, loss: 'x^2' });
  const atTwo = (draws: number, replica: number, sampler: 'mc' | 'sobol') =>
    lossesOf(nested, { normals: range(1024).map(() => [2]), inner: { draws, replica, sampler } });

  it('are averaged over, independently for each scenario and replica', () => {
    // x² has the mean 5 and the variance 18.
    const [first, second] = [atTwo(18, 0, 'mc'), atTwo(18, 1, 'mc')];
    expect(Math.abs(mean(first) - 5)).toBeLessThan(4 / 32);
    expect(Math.abs(sampleVariance(first) - 1)).toBeLessThan(0.2);
    expect(Math.abs(sampleVariance(first.map((loss, i) => loss - second[i])) - 2)).toBeLessThan(0.4);
  });

  it('are quieter under Sobol', () => {
    expect(sampleVariance(atTwo(64, 0, 'sobol'))).toBeLessThan(18 / 64 / 10);
  });

  it('come with the outer states, if those are few', () => {
    const fields = { inputs: { a: coin, b: coin }, inner: { x: standard }, loss: 'a + 2 * b + 0 * x' };
    const states = formula(fields).scenarios.states!;
    const inner = { draws: 2, replica: 0, sampler: 'mc' as const };
    expect(lossesOf(formula(fields), { normals: states.map(({ normals }) => normals), inner })).toEqual([0, 2, 1, 3]);
    expect(states.map(({ probability }) => 16 * probability)).toEqual([1, 3, 3, 9]);

    const tosses = { ...walk, inputs: { z: coin }, inner: { y: standard }, loss: 'x + y' };
    expect(formula({ ...tosses, steps: 8 }).scenarios.states).toHaveLength(256);
    expect(formula({ ...tosses, steps: 9 }).scenarios.states).toBeUndefined();
    expect(nested.scenarios.states).toBeUndefined();
  });
});

it('says whether its loss is discrete, and why it is rough', () => {
  const traitsOf = (loss: string) => formula({ parameters: { k: 1 }, inputs: { x: standard, c: coin }, loss }).loss;
  expect(traitsOf('exp(x) * max(k, 2)')).toMatchObject({ discrete: false, roughness: undefined });
  expect(traitsOf('k * c')).toMatchObject({ discrete: true, roughness: 'the input "c" is discrete' });
  expect(traitsOf('1 + abs(x)').roughness).toContain('"abs(x)"');
});
