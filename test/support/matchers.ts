// Matchers that every test has: vitest.config.js loads this file.
import { expect } from 'vitest';

expect.extend({
  /**
   * `expect(x).toBeNear(1, { within: 0.25 })` holds when |x − 1| < 0.25. Use it for every sampling or approximation
   * error. `toBeCloseTo` counts decimal places, which is plain only for rounding error.
   */
  toBeNear(received: number, expected: number, { within }: { within: number }) {
    const difference = Math.abs(received - expected);
    return {
      pass: difference < within,
      message: () =>
        `expected ${received} ${this.isNot ? 'not ' : ''}to be within ${within} of ${expected}; it is ${difference} away`,
    };
  },
});
