import { z } from 'zod';
import { warnOfUnits } from '../schemas/units.js';
import { buildCredit } from './credit/model.js';
import { creditSchema } from './credit/schema.js';
import { buildDeltaGamma } from './delta-gamma/model.js';
import { deltaGammaSchema } from './delta-gamma/schema.js';
import { buildFormula } from './formula/model.js';
import { formulaSchema } from './formula/schema.js';
import type { Model } from './model.js';
import { buildPortfolio } from './portfolio/model.js';
import { portfolioSchema } from './portfolio/schema.js';
import { buildScenarios } from './scenarios/model.js';
import { scenariosSchema } from './scenarios/schema.js';

export const modelSchema = z
  .discriminatedUnion('type', [portfolioSchema, deltaGammaSchema, scenariosSchema, formulaSchema, creditSchema])
  .describe('What can be lost, and how it varies.');

export type ModelInput = z.infer<typeof modelSchema>;

/**
 * Checks what the schema cannot, and throws a RequestError that points at the fault. `tightening` divides the error that
 * the model's approximations are allowed.
 */
export function buildModel(input: ModelInput, tightening = 1): Model {
  const model = modelOfType(input, tightening);
  return {
    ...model,
    describe(outputs) {
      const { warnings = [], findings } = model.describe(outputs);
      return { warnings: [...warnOfUnits(modelSchema, input), ...warnings], findings };
    },
  };
}

function modelOfType(input: ModelInput, tightening: number): Model {
  switch (input.type) {
    case 'portfolio':
      return buildPortfolio(input, tightening);
    case 'delta-gamma':
      return buildDeltaGamma(input);
    case 'scenarios':
      return buildScenarios(input);
    case 'formula':
      return buildFormula(input);
    case 'credit':
      return buildCredit(input);
  }
}
