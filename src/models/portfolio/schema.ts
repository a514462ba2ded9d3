import { z } from 'zod';
import { positionSchema } from '../../instruments/position.js';
import { marketSchema } from '../../market/market-data.js';
import { horizonField } from '../../market/time.js';
import { correlationFields } from '../../scenarios/correlation/schema.js';
import { historySchema } from '../../scenarios/history/schema.js';

export const portfolioSchema = z
  .strictObject({
    type: z.literal('portfolio').describe('The kind of model.'),
    horizon: horizonField,
    ...marketSchema.shape,
    ...correlationFields,
    positions: z.array(positionSchema).min(1).describe('What is held.'),
    history: historySchema.optional(),
  })
  .describe(
    "Stocks, bonds and derivatives, in any currencies. The loss is today's value less the value at the horizon.",
  );

export type PortfolioInput = z.infer<typeof portfolioSchema>;
