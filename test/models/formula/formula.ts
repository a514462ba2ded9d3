import { buildFormula } from '../../../src/models/formula/model.js';
import { formulaSchema } from '../../../src/models/formula/schema.js';

export function formula(fields: object) {
  return buildFormula(formulaSchema.parse({ type: 'formula', ...fields }));
}

export const standard = { distribution: 'normal' };

export const queue = {
  parameters: { interarrival: 10, service: 8 },
  inputs: {
    gap: { distribution: 'exponential', mean: 'interarrival' },
    work: { distribution: 'exponential', mean: 'service' },
  },
  state: { sojourn: 0 },
  update: { sojourn: 'max(sojourn - gap, 0) + work' },
  steadyState: { warmup: 300 },
  loss: 'sojourn',
};
