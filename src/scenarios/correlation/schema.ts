import { z } from 'zod';

/** A correlation that the caller's own arithmetic made may miss ±1 by this much. */
export const ROUNDING = 1e-9;

const coefficient = z
  .number()
  .min(-1 - ROUNDING)
  .max(1 + ROUNDING);

export const correlationForms = [
  z.number().min(-1).max(1).describe('One correlation for every pair.'),
  z.array(z.array(coefficient)).describe('A symmetric matrix with ones on its diagonal, in the order of the list.'),
  z.strictObject({
    loadings: z
      .array(z.array(coefficient).min(1))
      .describe(
        'A row for each item: its loadings on independent common factors. The rest of its variance is its own.',
      ),
  }),
] as const;

export const correlationFields = {
  correlation: z
    .union(correlationForms)
    .optional()
    .describe('One number for every pair, a matrix, or factor loadings; 0 if left out. A singular matrix is accepted.'),
  repairCorrelation: z
    .boolean()
    .optional()
    .describe('Use the nearest valid correlation in place of an indefinite one, and report the change.'),
};

export type CorrelationInput = z.infer<(typeof correlationForms)[number]>;
