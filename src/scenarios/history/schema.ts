import { z } from 'zod';
import type { MarketInput } from '../../market/market-data.js';
import { TRADING_DAYS_IN_YEAR } from '../../market/time.js';
import type { CorrelationRequest } from '../correlation/correlation.js';
import { filterSchema } from '../filters/schema.js';
import { rowDatesField } from './dates.js';

export const historySchema = z
  .strictObject({
    use: z
      .enum(['replay', 'fit', 'latest'])
      .describe(
        "`replay` makes each past move a scenario; `fit` estimates what the model leaves out; `latest` takes only today's spots and rates.",
      ),
    window: z.int().min(2).optional().describe('How many of the latest moves are kept. By default, all.'),
    decay: z.number().gt(0).max(1).optional().describe('A move k rows old has the weight decayᵏ. By default, 1.'),
    rowsPerYear: z.number().gt(0).max(1e8).default(TRADING_DAYS_IN_YEAR).describe('The rows of prices in one year.'),
    missing: z
      .enum(['refuse', 'drop', 'fill'])
      .optional()
      .describe(
        'What a gap does: refuse the request (the default), drop its date, or carry the last value forward over at most five rows.',
      ),
    dates: rowDatesField
      .optional()
      .describe('The date of each row of `prices` and `pastRates`, oldest first. A dataset gives its own.'),
    filter: filterSchema.optional(),
  })
  .describe('How past prices, rates and implied volatilities are used.');

export type HistoryInput = z.infer<typeof historySchema>;

/** The fields of a model that bear on its history. */
export interface HistoryRequest extends CorrelationRequest, MarketInput {
  /** In years. */
  horizon: number;
  history?: HistoryInput;
}
