import { expect, test } from 'vitest';
import { sideBySide } from '../../src/analyses/side-by-side.js';
import { runToEnd } from '../../src/engine/procedure.js';

/** Adds up the squares of each list of numbers, a list in each step. */
function sumOfSquares(lists) {
  const stepAt = (round, total) =>
    round === lists.length
      ? { done: true, result: total }
      : {
          done: false,
          state: { round, total },
          tasks: lists[round],
          progress: [round / lists.length, (round + 1) / lists.length],
        };
  return {
    start: () => stepAt(0, 0),
    runTask: (number) => number ** 2,
    advance: ({ round, total }, squares) =>
      stepAt(
        round + 1,
        squares.reduce((a, b) => a + b, total),
      ),
  };
}

test('procedures of different lengths each get their own outputs, and their share of the progress', () => {
  const joint = sideBySide([
    { procedure: sumOfSquares([[1, 2], [3]]), milliseconds: 50 },
    { procedure: sumOfSquares([]), milliseconds: 25 },
    { procedure: sumOfSquares([[4, 5, 6]]), milliseconds: 25 },
  ]);
  expect(joint.start().progress).toEqual([0.25, 0.75]);
  const progress = [];
  expect(runToEnd(joint, (fraction) => progress.push(fraction))).toEqual([14, 0, 77]);
  expect(progress.length).toBeGreaterThan(1);
  expect(progress).toEqual(progress.toSorted((a, b) => a - b));
});
