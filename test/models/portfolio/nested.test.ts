import { describe, expect, it } from 'vitest';
import { sampleVariance } from '../../../src/numerics/vectors.js';
import { bookOf, build, CLOSED_FORMS, estimate, expectNear, presentValueOf, run, SIMULATED } from './support.js';

const nested = (position) => ({ ...position, valuation: 'nested' });
const wrt = ['spot', 'volatility', 'rate', 'dividendYield', 'strike'];

describe('an inner simulation agrees with the closed form, sensitivities included', () => {
  describe.each([
    ['one pseudo-random draw', { draws: 1, replica: 0, sampler: 'mc' }, 4],
    ['Sobol draws', { draws: 16, replica: 1, sampler: 'sobol' }, 1],
  ])('with %s', (_draws, inner, looseness) => {
    it.each(Object.entries(CLOSED_FORMS))('for a %s', (_name, position) => {
      // One outer scenario, repeated, leaves only the inner noise.
      const normals = new Float64Array(128 * build(bookOf([position])).dimension).fill(0.4);
      const exact = run(bookOf([position]), { wrt, normals });
      const estimates = estimate(bookOf([nested(position)]), { wrt, inner, normals, blocks: 2 * looseness });
      const size = (position.type === 'digital' ? 0.05 : 1) * looseness;
      expectNear(estimates, 'value', exact.losses[0], 0.05 * size);
      expect(estimates.get('value').error).toBeGreaterThan(1e-7);
      exact.parameters.forEach(({ name, family }, column) => {
        expectNear(
          estimates,
          name,
          exact.sums[column],
          (family === 'spot' || family === 'strike' ? 0.005 : 0.5) * size,
        );
      });
    });
  });
});

describe('without a closed form', () => {
  it.each(
    Object.entries(SIMULATED).flatMap(([name, position]) => [0.1, 0.75].map((horizon) => [name, horizon, position])),
  )(
    'the mean loss of a %s at the horizon %d and the risk-neutral drift is the interest on its value',
    (_name, horizon, position) => {
      const book = bookOf([position], { horizon, asset: { drift: 0.03 } });
      const estimates = estimate(book, { inner: { draws: 2, replica: 0, sampler: 'sobol' }, blocks: 16 });
      expectNear(estimates, 'value', presentValueOf(book) * (1 - Math.exp(0.05 * horizon)), 0.06);
    },
  );

  it('prices an Asian whose fixings so far put it in the money for good as a forward', () => {
    const call = { ...SIMULATED['arithmetic Asian call'], strike: 20, fixings: [0.25, 0.5], pastFixings: [100] };
    const average = (100 * (1 + Math.exp(0.03 * 0.25) + Math.exp(0.03 * 0.5))) / 3;
    expect(presentValueOf(bookOf([call]))).toBeNear(Math.exp(-0.025) * (average - 20), { within: 0.005 });
    expect(presentValueOf(bookOf([{ ...call, right: 'put' }]))).toBe(0);
  });
});

describe('the inner draws', () => {
  const book = bookOf([nested(CLOSED_FORMS.put)]);
  const errorsOf = (inner) => {
    const exact = run(bookOf([CLOSED_FORMS.put]), { blocks: 8 }).losses;
    return run(book, { inner, blocks: 8 }).losses.map((loss, s) => loss - exact[s]);
  };

  it('are independent between replicas', () => {
    const [first, second] = [0, 1].map((replica) => errorsOf({ draws: 8, replica, sampler: 'sobol' }));
    const ratio =
      sampleVariance(first.map((error, s) => error + second[s])) / (sampleVariance(first) + sampleVariance(second));
    expect(Math.abs(ratio - 1)).toBeLessThan(0.15);
  });

  it('are quieter under Sobol', () => {
    const [random, sobol] = ['mc', 'sobol'].map((sampler) =>
      sampleVariance(errorsOf({ draws: 32, replica: 0, sampler })),
    );
    expect(sobol).toBeLessThan(random / 10);
  });

  it('are shared by the two sides of a hedge', () => {
    const lookback = SIMULATED['lookback call'];
    const hedge = bookOf([lookback, { ...lookback, quantity: -1 }]);
    expect(new Set(run(hedge, { inner: { draws: 2, replica: 0, sampler: 'mc' } }).losses)).toEqual(new Set([0]));
  });
});
