import fc from 'fast-check';
import { expect, test } from 'vitest';
import { descendingOrder } from '../../src/numerics/sorting.js';

test('descendingOrder agrees with a stable comparison sort, at any scale and with ties', () => {
  const value = fc.oneof(
    fc.double({ min: -1e100, max: 1e100, noNaN: true }),
    fc.integer({ min: -3, max: 3 }),
    fc.nat(1000).map((k) => 1e9 + k * 1e-7),
  );
  fc.assert(
    fc.property(fc.array(value, { maxLength: 400, size: 'max' }), (values) => {
      expect([...descendingOrder(Float64Array.from(values))]).toEqual(
        [...values.keys()].sort((a, b) => values[b] - values[a]),
      );
    }),
    { seed: 1 },
  );
});
