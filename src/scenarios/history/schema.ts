import { z } from 'zod';
import type { AssetInput } from '../../market/asset.js';
import type { CorrelationRequest } from '../correlation/correlation.js';

export const historySchema = z
  .strictObject({
    use: z
      .enum(['replay', 'fit'])
      .describe('`replay` makes each past return a scenario; `fit` estimates what the model leaves out.'),
    window: z.int().min(2).optional().describe('How many of the latest returns are kept. By default, all.'),
    decay: z.number().gt(0).max(1).optional().describe('A return k rows old has the weight decayᵏ. By default, 1.'),
    rowsPerYear: z.number().gt(0).max(1e8).default(252).describe('The rows of prices in one year.'),
  })
  .describe("How the assets' past prices are used.");

export type HistoryInput = z.infer<typeof historySchema>;

/** The fields of a model that bear on its history. */
export interface HistoryRequest extends CorrelationRequest {
  horizon: number;
  assets: AssetInput[];
  history?: HistoryInput;
}
