import { describe, expect, it } from 'vitest';
import { minimise } from '../../src/numerics/minimise.js';

describe('the search', () => {
  const bowl = ([x, y]) => ({
    value: (x - 2) ** 2 + (x - y) ** 2,
    gradient: [4 * x - 2 * y - 4, 2 * y - 2 * x],
    curvature: [
      [4, -2],
      [-2, 2],
    ],
  });
  const problem = { expand: bowl, lower: [-9, -9], upper: [9, 1], tolerance: 1e-12 };

  it('stops on a bound', () => {
    expect(minimise(problem, [0, 0])).toMatchObject({ point: [expect.closeTo(1.5, 8), 1], converged: true });
  });

  it('owns up when it cannot finish', () => {
    const crawling = (point) => ({
      ...bowl(point),
      curvature: [
        [1e4, 0],
        [0, 1e4],
      ],
    });
    expect(minimise({ ...problem, expand: crawling }, [0, 0]).converged).toBe(false);
  });
});
