import { z } from 'zod';
import { amount } from '../../schemas/fields.js';
import { textRecord, textRecordOrEmpty } from '../../schemas/text-record.js';
import { LIMITS } from './limits.js';

const expression = z.union([amount, z.string().min(1).max(LIMITS.characters)]);

function named<Name extends string>(name: Name): z.ZodLiteral<Name> {
  return z.literal(name).describe('The kind of distribution.');
}

const distributionSchema = z
  .discriminatedUnion('distribution', [
    z.strictObject({
      distribution: named('normal'),
      mean: expression.default(0).describe("The mean, in the input's unit."),
      sd: expression.default(1).describe("The standard deviation, in the input's unit; not negative."),
    }),
    z.strictObject({
      distribution: named('lognormal'),
      mu: expression.default(0).describe("The mean of the input's logarithm."),
      sigma: expression.default(1).describe("The standard deviation of the input's logarithm; not negative."),
    }),
    z.strictObject({
      distribution: named('exponential'),
      mean: expression.default(1).describe("The mean (not the rate), in the input's unit; not negative."),
    }),
    z.strictObject({
      distribution: named('uniform'),
      min: expression.default(0).describe("The lower end, in the input's unit."),
      max: expression.default(1).describe("The upper end, in the input's unit; not under `min`."),
    }),
    z.strictObject({
      distribution: named('studentT'),
      degreesOfFreedom: z.number().min(0.5).max(1e6).describe('The degrees of freedom: a number, not an expression.'),
      location: expression.default(0).describe("The median, in the input's unit."),
      scale: expression
        .default(1)
        .describe("What a standard t is multiplied by (not the standard deviation), in the input's unit."),
    }),
    z.strictObject({
      distribution: named('discrete'),
      values: z.array(amount).min(1).max(LIMITS.discreteValues).describe("The possible values, in the input's unit."),
      probabilities: z.array(z.number().min(0).max(1)).describe('A probability for each value, adding up to 1.'),
    }),
  ])
  .describe('A distribution. Its arguments are numbers or expressions.');

export const formulaSchema = z
  .strictObject({
    type: z.literal('formula').describe('The kind of model.'),
    parameters: textRecordOrEmpty(amount).describe(
      'Named numbers, in your own units. Sensitivities are taken with respect to these.',
    ),
    inputs: textRecordOrEmpty(distributionSchema).describe(
      'Named random inputs. A recursion draws them afresh at each step.',
    ),
    definitions: textRecord(expression).optional().describe('Named expressions, in any order.'),
    loss: expression.describe(
      'The loss, in money: an expression of numbers, names, + - * / ^, min, max, abs, exp, log, sqrt and normCdf.',
    ),
    state: textRecord(expression).optional().describe("A recursion's variables, each with its initial value."),
    update: textRecord(expression)
      .optional()
      .describe("Each state variable's next value, from the values before the step. All change at once."),
    steps: z
      .int()
      .min(1)
      .max(LIMITS.steps)
      .optional()
      .describe('The number of updates. The loss is taken after the last.'),
    steadyState: z
      .strictObject({
        warmup: z.int().min(0).max(LIMITS.warmup).describe('The number of steps that each batch discards first.'),
      })
      .optional()
      .describe('In place of `steps`: each step after the warm-up gives one dependent observation of the loss.'),
    inner: textRecord(distributionSchema)
      .optional()
      .describe('Inner inputs. The loss is then the expectation of `loss` over them, given everything else.'),
  })
  .describe('A model of your own, written as expressions.');

export type FormulaInput = z.infer<typeof formulaSchema>;
export type DistributionInput = z.infer<typeof distributionSchema>;
