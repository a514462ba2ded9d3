import { z } from 'zod';
import { correlationFields } from '../../scenarios/correlation/schema.js';
import { amount, groupField, idField } from '../../schemas/fields.js';
import { withUnit } from '../../schemas/units.js';

const fraction = z.number().min(0).max(1, 'Give a decimal from 0 to 1: 2% is 0.02.');
const deviation = z.number().min(0).lt(0.5, 'Give a decimal under 0.5: 25% is 0.25.');
/** A pd may well be under 1%, and these seldom are. */
const largeFraction = (field: z.ZodNumber): z.ZodNumber => withUnit(field, { kind: 'fraction', leastPercent: 1 });

export const obligorSchema = z
  .strictObject({
    id: idField,
    exposure: amount.min(0).describe('The exposure at default, in money.'),
    lgd: largeFraction(fraction).default(1).describe('The loss given default, as a fraction of the exposure.'),
    lgdDeviation: largeFraction(deviation)
      .optional()
      .describe(
        'Makes the fraction lost an independent beta variable, with the mean `lgd` and this standard deviation. It must be under √(lgd·(1 − lgd)).',
      ),
    pd: withUnit(fraction, { kind: 'fraction' }).describe('The probability of default over the horizon, as a decimal.'),
    sector: z.string().min(1).max(256).describe('One of the names in `sectors`.'),
    assetCorrelation: largeFraction(fraction).describe(
      "ρ: the share of the variance of the obligor's assets that its sector explains.",
    ),
    borrower: z
      .string()
      .min(1)
      .max(256)
      .optional()
      .describe(
        'Rows with the same borrower default together, and must agree in `pd`, `sector` and `assetCorrelation`. From a dataset, it is read only if `columns` maps it.',
      ),
    group: groupField,
  })
  .describe(
    'A loan. It defaults when √ρ·X(sector) + √(1 − ρ)·ε is under its quantile at pd, and then loses exposure·lgd.',
  );

export const creditSchema = z
  .strictObject({
    type: z.literal('credit').describe('The kind of model.'),
    sectors: z.array(idField).min(1).describe('The names of the sectors, each with a standard normal factor X.'),
    ...correlationFields,
    degreesOfFreedom: z
      .number()
      .min(1)
      .max(1e6)
      .optional()
      .describe(
        "ν. It makes the copula Student's: all latent variables share one √(ν/χ²), and each pd stays what it is.",
      ),
    obligors: z.array(obligorSchema).min(1).describe('The loans. Each is a borrower of its own, unless it names one.'),
  })
  .describe('Default losses over one period, in a Gaussian or Student copula with several sectors.');

export type CreditInput = z.infer<typeof creditSchema>;
export type ObligorInput = z.infer<typeof obligorSchema>;
