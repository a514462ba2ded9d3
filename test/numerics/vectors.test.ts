import { expect, it } from 'vitest';
import { addEachScaled, addScaled, range } from '../../src/numerics/vectors.js';

it.each([0, 3, 4, 11])('adds %i scaled vectors with the bits of adding them one by one', (count) => {
  const vectors = range(count).map((k) => Float64Array.from(range(7), (i) => Math.tan(1 + i + 7 * k)));
  const scales = range(count).map((k) => 1 / (k + 3));
  const [together, inTurn] = range(2).map(() => new Float64Array(7).fill(0.1));
  addEachScaled(together, scales, vectors);
  vectors.forEach((vector, k) => addScaled(inTurn, scales[k], vector));
  expect(together).toEqual(inTurn);
});
