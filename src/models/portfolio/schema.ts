import { z } from 'zod';
import { correlationFields } from '../../scenarios/correlation/schema.js';
import { amount, groupField, idField } from '../../schemas/fields.js';

const MOST_FIXINGS = 4096;

const price = amount.min(1e-30, 'A price must be above 0.');
const years = z.number().min(0).max(100);
const annualRate = z.number().min(-2).max(2, 'Rates are decimals, at most 2: 5% is 0.05.');
const annualVolatility = z.number().min(0).max(10, 'Volatilities are decimals, at most 10: 20% is 0.2.');

export const assetSchema = z
  .strictObject({
    id: idField,
    spot: price.optional().describe("Today's price, in money. With `history` it defaults to the last of `prices`."),
    volatility: annualVolatility
      .optional()
      .describe('The annual volatility, as a decimal. With `history` it defaults to that of `prices`.'),
    drift: annualRate.default(0).describe("The price's expected growth up to the horizon, as an annual decimal."),
    dividendYield: annualRate.default(0).describe('The yield used in pricing derivatives, as an annual decimal.'),
    volatilityShock: z
      .strictObject({
        volatility: annualVolatility.describe('The annual volatility of the multiplier, as a decimal.'),
        correlation: z.number().min(-1).max(1).describe("Its correlation with the asset's driver, from −1 to 1."),
      })
      .optional()
      .describe("At the horizon, multiplies the volatilities of the asset's options by a lognormal of mean 1."),
    prices: z
      .array(price)
      .min(2)
      .optional()
      .describe('Past prices for `history`, in money, oldest first, on the same dates for every asset.'),
  })
  .describe('An asset whose price is lognormal.');

const holding = {
  id: idField,
  asset: z.string().min(1).max(256).describe('The id of the underlying asset.'),
  quantity: amount.describe('The units held; negative if short.'),
  group: groupField,
};

const derivative = {
  ...holding,
  maturity: years.describe('The time from today to expiry, in years.'),
  valuation: z
    .enum(['closed-form', 'nested'])
    .optional()
    .describe('How it is valued at the horizon. By default, `nested` simulation only where there is no closed form.'),
};

const option = {
  ...derivative,
  right: z.enum(['call', 'put']).describe('A call gains as the price rises, a put as it falls.'),
  impliedVolatility: annualVolatility
    .optional()
    .describe("The annual volatility that it is priced at, as a decimal. By default, its asset's `volatility`."),
};

const strike = price.describe('The strike price, in money.');

const schedule = {
  fixings: z
    .array(years)
    .max(MOST_FIXINGS)
    .describe('The times at which the price will be observed, in years from today, ascending, up to `maturity`.'),
  pastFixings: z.array(price).max(MOST_FIXINGS).default([]).describe('The prices already observed, in money.'),
};

function kind<Name extends string>(name: Name): z.ZodLiteral<Name> {
  return z.literal(name).describe('The kind of position.');
}

const positionSchemas = [
  z.strictObject({ type: kind('stock'), ...holding }).describe('The asset itself.'),
  z
    .strictObject({ type: kind('forward'), ...derivative, strike: amount.describe('The delivery price, in money.') })
    .describe('Pays the price at expiry less the strike.'),
  z.strictObject({ type: kind('european'), ...option, strike }).describe('A European call or put.'),
  z.strictObject({ type: kind('digital'), ...option, strike }).describe('Pays 1 if it expires in the money.'),
  z
    .strictObject({
      type: kind('asian'),
      ...option,
      strike,
      average: z.enum(['arithmetic', 'geometric']).describe('How the past and future fixings are averaged.'),
      ...schedule,
    })
    .describe('A call or put on the average of the fixings.'),
  z
    .strictObject({
      type: kind('barrier'),
      ...option,
      strike,
      kind: z
        .enum(['up-and-out', 'up-and-in', 'down-and-out', 'down-and-in'])
        .describe('The side that the barrier is on, and whether a hit ends the option or starts it.'),
      barrier: price.describe('The level, in money. A spot already at or past it counts as a hit.'),
      rebate: amount
        .min(0)
        .default(0)
        .describe('Money paid at the hit by a knock-out, or at expiry by a knock-in that was never hit.'),
    })
    .describe('A European option with a barrier that is watched continuously.'),
  z
    .strictObject({ type: kind('lookback'), ...option, ...schedule })
    .describe('A call struck at the lowest fixing, or a put struck at the highest.'),
] as const;

export const positionSchema = z.discriminatedUnion('type', positionSchemas).describe('A holding of one instrument.');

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

export const portfolioSchema = z
  .strictObject({
    type: z.literal('portfolio').describe('The kind of model.'),
    horizon: z.number().min(1e-9).max(100).describe('The time over which the loss is measured, in years.'),
    rate: annualRate.describe('The risk-free rate, as an annual decimal, continuously compounded.'),
    assets: z.array(assetSchema).min(1).describe('The underlying assets.'),
    ...correlationFields,
    positions: z.array(positionSchema).min(1).describe('What is held.'),
    history: historySchema.optional(),
  })
  .describe("Stocks and derivatives on lognormal assets. The loss is today's value less the value at the horizon.");

export type AssetInput = z.infer<typeof assetSchema>;
export type PositionInput = z.infer<typeof positionSchema>;
export type HistoryInput = z.infer<typeof historySchema>;
export type PortfolioInput = z.infer<typeof portfolioSchema>;

/** The fields of one kind of position. */
export type Terms<Type extends PositionInput['type']> = Extract<PositionInput, { type: Type }>;
