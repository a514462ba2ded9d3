import { expect, test } from 'vitest';
import { findCrossings } from '../../src/numerics/crossings.js';
import { range } from '../../src/numerics/vectors.js';

const LINES = 20;

test.each([
  ['a curve', (t) => Math.exp(t) - 2, [Math.LN2]],
  ['a hump that barely clears 0', (t) => 1e-6 - (t - 0.3) ** 2, [0.299, 0.301]],
  ['a hump that stays under 0', (t) => -1e-6 - (t - 0.3) ** 2, []],
  ['a steep step', (t) => Math.tanh(200 * (t - 1)) - 0.5, [1 + Math.atanh(0.5) / 200]],
  ['a jump across 0', (t) => (t > 0.4 ? 1 : -1) + t / 100, []],
  ['a rise that a jump sets back', (t) => (t > 0.1 ? t - 0.2 : t), [0, 0.2]],
  ['a flat stretch and a kink', (t) => Math.max(-1, 50 * (t - 3) - 1), [3.02]],
  ['a function that is undefined far out', (t) => Math.log(t + 4) - 1, [Math.E - 4]],
])('the crossings of %s are found, wherever the scan falls', (_name, f, roots) => {
  const scans = range(LINES).map((line) => ({ reach: 6, step: 1, offset: (line + 0.5) / LINES }));
  const { lines, ts } = findCrossings((points) => Float64Array.from(points.ts, f), scans);
  for (const line of range(LINES)) {
    const found = ts.filter((_, i) => lines[i] === line).sort((a, b) => a - b);
    expect(found).toHaveLength(roots.length);
    roots.forEach((root, k) => expect(found[k]).toBeNear(root, { within: 2e-5 }));
  }
});
