import { z } from 'zod';
import { type Path, refuse } from '../../problems/problem.js';
import { piecewiseLinearDistortion } from './definition.js';
import { measureFields, measureKind } from './kind.js';

/** The user's own distortion g, straight between the points [s, g(s)]. */
export const customDistortion = measureKind({
  schema: measureFields('distortion', 'A piecewise linear distortion.', {
    points: z
      .array(z.array(z.number().min(0).max(1)).length(2))
      .min(2)
      .max(1000)
      .describe(
        'Pairs of probabilities [s, g] from [0, 0] to [1, 1], neither falling. A repeated s is a jump: a VaR term.',
      ),
  }),
  define({ points }, path) {
    checkPoints(points, [...path, 'points']);
    return piecewiseLinearDistortion(points);
  },
});

function checkPoints(points: number[][], path: Path): void {
  const ends = JSON.stringify([points[0], points[points.length - 1]]);
  if (ends !== '[[0,0],[1,1]]')
    refuse(path, `The first and last points are ${ends}. Start at [0, 0] and end at [1, 1].`);
  points.slice(1).forEach(([s, g], previous) => {
    if (s >= points[previous][0] && g >= points[previous][1]) return;
    refuse(
      [...path, previous + 1],
      `The point [${s}, ${g}] lies before or under [${points[previous].join(', ')}]. Order the points so that neither s nor g falls.`,
    );
  });
}
