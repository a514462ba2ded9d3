// Lei et al., Tables 1 to 3: the coverage of 90% ellipsoids on nine independent normals, at 2^14 scenarios in 32 batches.
import { inverseNormal, normalPdf } from '../../src/numerics/special.js';
import { readCase } from '../../test/support/reference-cases.js';
import { percent } from '../studies.js';
import { regionCoverage, repeat } from './repeat.js';

const SEEDS = 1000;
const LEVELS = [0.2, 0.4, 0.6, 0.8];

export async function* lei() {
  const { model } = readCase('core/nine-normals').request;
  const deviation = Math.hypot(...model.factors.map(({ delta, volatility }) => delta * volatility));
  const gradient = (measure, level, { id, delta, volatility }) => ({
    measure,
    parameter: `delta[${id}]`,
    value: (delta * volatility ** 2 * inverseNormal(level)) / deviation,
  });
  const tables = [
    {
      name: 'Table 1: CVaR at 4 levels',
      measures: LEVELS.map((level) => ({ type: 'cvar', level })),
      truths: LEVELS.map((level, measure) => ({
        measure,
        value: (deviation * normalPdf(inverseNormal(level))) / (1 - level),
      })),
      paper: 'batching 85.4%, sectioning 89.8%',
    },
    {
      name: 'Table 2: VaR at 4 levels by θ₁, GLR',
      measures: LEVELS.map((level) => ({ type: 'var', level })),
      sensitivities: { wrt: ['delta[X1]'], method: 'glr' },
      truths: LEVELS.map((level, measure) => gradient(measure, level, model.factors[0])),
      paper: 'batching 95.9%, sectioning 60.1%',
    },
    {
      name: 'Table 3: VaR 0.95 by θ₁ … θ₉, GLR',
      measures: [{ type: 'var', level: 0.95 }],
      sensitivities: { wrt: ['delta'], method: 'glr' },
      truths: model.factors.map((factor) => gradient(0, 0.95, factor)),
      paper: 'batching 92.1%, sectioning 92.0%',
    },
  ];
  for (const { name, measures, sensitivities, truths, paper } of tables) {
    const cells = [];
    for (const method of ['batching', 'sectioning']) {
      const sampling = { method: 'mc', samples: 2 ** 14, batches: 32 };
      const results = await repeat({ model, measures, sensitivities, sampling, confidence: { method } }, SEEDS);
      cells.push(
        `${method} ${percent(regionCoverage(results, sensitivities ? 'sensitivities' : 'measures', truths).ellipsoid)}`,
      );
    }
    yield [name, cells.join(', '), paper];
  }
}
