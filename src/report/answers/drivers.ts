import { measureName } from '../../estimators/measures/name.js';
import { chunksOf } from '../../numerics/lists.js';
import { MEASURES_IN_A_TABLE } from '../sections/contributions.js';
import { moveBlocks } from '../sections/moves.js';
import type { AnswerView } from './view.js';

export const driversView: AnswerView = {
  section({ measures, subject }, most) {
    const driven = measures.filter(({ drivers }) => drivers);
    return {
      title: 'Drivers',
      note: "The market that makes the loss: each factor's mean move in the scenarios behind the measure. A factor that hurts whichever way it moves shows near 0.",
      blocks: chunksOf(driven, MEASURES_IN_A_TABLE).flatMap((own) => {
        const factors = own[0].drivers!.map(({ factor }) => factor);
        const series = own.map((measure) => ({ heading: measureName(measure), items: measure.drivers! }));
        return moveBlocks(subject, factors, series, most);
      }),
    };
  },

  csvRows: ({ measures }) =>
    measures.flatMap(({ drivers = [] }, measure) =>
      drivers.map(({ factor, ...figures }) => ({ kind: 'driver', measure, name: factor, ...figures })),
    ),
};
