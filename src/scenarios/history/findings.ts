// What a result tells of the data that it came from.
import { z } from 'zod';

const count = z.int().min(0);
const numbers = z.array(z.number());

export const fittedSchema = z
  .object({
    returns: count.describe('The number of returns in the fit.'),
    assets: z
      .array(
        z.object({
          id: z.string().describe("The asset's id."),
          spot: z.number().describe('Its price today, in money.'),
          volatility: z.number().describe('Its annual volatility, as a decimal.'),
          shockVolatility: z.number().optional().describe('That of its implied volatility, if it has a history of it.'),
        }),
      )
      .describe('The values used, whether given or fitted.'),
    curves: z
      .array(
        z.object({
          id: z.string().describe("The curve's id."),
          tenors: z.array(z.union([z.string(), z.number()])).describe('Its tenors, as text or in years.'),
          rates: numbers.describe("Today's rates as they are quoted, as annual decimals."),
          volatility: numbers.describe("The annual volatility of each node's zero rate, as a decimal."),
        }),
      )
      .optional()
      .describe('The same for the curves that have a history.'),
    factors: z.array(z.string()).optional().describe('The rows of `correlation`, if they are not just the assets.'),
    correlation: z.array(numbers).optional().describe('The correlations of the moves, if they were fitted.'),
  })
  .describe('What was taken from the history.');

export type FittedValues = z.infer<typeof fittedSchema>;

export const dataUsedSchema = z
  .object({
    asOf: z.string().optional().describe('The valuation date.'),
    from: z.string().optional().describe('The date of the first row that was used.'),
    to: z.string().optional().describe('That of the last.'),
    moves: count.optional().describe('The number of moves, or given scenarios, in those rows.'),
    latest: z
      .array(
        z.object({
          id: z.string().describe('The risk factor.'),
          date: z.string().describe('The date of its latest value on or before `asOf`.'),
          value: z.number().describe('That value: a price in money, or a rate as it is quoted, as a decimal.'),
        }),
      )
      .optional()
      .describe("Where each series ends. That is today's spot or rate, unless the request gives one."),
    datasets: z
      .array(
        z.object({
          name: z.string().describe("The dataset's name."),
          version: z.string().describe('The digest of its content.'),
        }),
      )
      .optional()
      .describe('The datasets that the request names.'),
  })
  .describe('The dates and datasets that were used.');

export type DataUsed = z.infer<typeof dataUsedSchema>;
