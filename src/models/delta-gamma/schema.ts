import { z } from 'zod';
import { correlationFields } from '../../scenarios/correlation/schema.js';
import { amount, groupField, idField } from '../../schemas/fields.js';
import { withUnit } from '../../schemas/units.js';

const change = withUnit(amount, { kind: 'own' });

export const factorSchema = z
  .strictObject({
    id: idField,
    delta: amount.describe('The P&L for one unit of change in the factor, in money.'),
    mean: change.default(0).describe("The mean of the factor's change over the horizon, in the factor's units."),
    volatility: change.min(0).describe("The standard deviation of that change, in the factor's units; not annual."),
    group: groupField,
  })
  .describe('A risk factor.');

export const deltaGammaSchema = z
  .strictObject({
    type: z.literal('delta-gamma').describe('The kind of model.'),
    factors: z.array(factorSchema).min(1).describe('The risk factors, whose changes over the horizon are X.'),
    ...correlationFields,
    gamma: z
      .array(z.array(amount))
      .optional()
      .describe('The symmetric matrix Γ of second derivatives of the P&L, in money for one unit of each factor.'),
    constant: amount.default(0).describe('The P&L if no factor moves, in money.'),
    degreesOfFreedom: z
      .number()
      .gt(2, 'A Student t has a standard deviation only above 2 degrees of freedom.')
      .max(1e6)
      .optional()
      .describe('Makes X multivariate Student t, scaled so that `volatility` is still its standard deviation.'),
  })
  .describe('P&L = constant + δᵀX + ½XᵀΓX.');

export type DeltaGammaInput = z.infer<typeof deltaGammaSchema>;
