import { z } from 'zod';
import { positionSchema } from '../../instruments/position.js';
import { marketSchema } from '../../market/market-data.js';
import { correlationFields } from '../../scenarios/correlation/schema.js';
import { historySchema } from '../../scenarios/history/schema.js';

export const portfolioSchema = z
  .strictObject({
    type: z.literal('portfolio').describe('The kind of model.'),
    horizon: z.number().min(1e-9).max(100).describe('The time over which the loss is measured, in years.'),
    ...marketSchema.shape,
    ...correlationFields,
    positions: z.array(positionSchema).min(1).describe('What is held.'),
    history: historySchema.optional(),
  })
  .describe("Stocks and derivatives on lognormal assets. The loss is today's value less the value at the horizon.");

export type PortfolioInput = z.infer<typeof portfolioSchema>;
