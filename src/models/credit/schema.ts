import { z } from 'zod';
import { correlationFields } from '../../scenarios/correlation/schema.js';
import { amount, groupField, idField } from '../../schemas/fields.js';

const fraction = z.number().min(0).max(1, 'Give a decimal from 0 to 1: 2% is 0.02.');

export const obligorSchema = z
  .strictObject({
    id: idField,
    exposure: amount.min(0).describe('The exposure at default, in money.'),
    lgd: fraction.default(1).describe('The loss given default, as a fraction of the exposure.'),
    pd: fraction.describe('The probability of default over the horizon, as a decimal.'),
    sector: z.string().min(1).max(256).describe('One of the names in `sectors`.'),
    assetCorrelation: fraction.describe(
      "ρ: the share of the variance of the obligor's assets that its sector explains.",
    ),
    group: groupField,
  })
  .describe('A borrower. It defaults when √ρ·X(sector) + √(1 − ρ)·ε ≤ Φ⁻¹(pd), and then loses exposure·lgd.');

export const creditSchema = z
  .strictObject({
    type: z.literal('credit').describe('The kind of model.'),
    sectors: z.array(idField).min(1).describe('The names of the sectors, each with a standard normal factor X.'),
    ...correlationFields,
    obligors: z.array(obligorSchema).min(1).describe('The borrowers.'),
  })
  .describe('Default losses over one period, in a Gaussian copula with several sectors.');

export type CreditInput = z.infer<typeof creditSchema>;
export type ObligorInput = z.infer<typeof obligorSchema>;
