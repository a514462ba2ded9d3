// An asset: its fields, its parameters and its two risk factors.
import { z } from 'zod';
import { quote, refuse } from '../problems/problem.js';
import { idField } from '../schemas/fields.js';
import { type DeclaredParameter, parameter, type ParameterList } from './parameters.js';
import { annualRate, annualVolatility, price } from './units.js';

const volatilityShockSchema = z.strictObject({
  volatility: parameter(annualVolatility.describe('The annual volatility of the multiplier, as a decimal.'), {
    family: 'shockVolatility',
    movesNoJump: true,
  }),
  correlation: parameter(z.number().min(-1).max(1).describe("Its correlation with the asset's driver, from −1 to 1."), {
    family: 'shockCorrelation',
    movesNoJump: true,
    // √(1 − ρ²) is infinitely steep there.
    singular: { at: [-1, 1], code: 'singular-correlation', advice: 'Move it slightly towards 0 to get one.' },
  }),
});

export const assetSchema = z
  .strictObject({
    id: idField,
    spot: parameter(
      price.optional().describe("Today's price, in money. With `history` it defaults to the last of `prices`."),
    ),
    volatility: parameter(
      annualVolatility
        .optional()
        .describe('The annual volatility, as a decimal. With `history` it defaults to that of `prices`.'),
    ),
    drift: parameter(
      annualRate.default(0).describe("The price's expected growth up to the horizon, as an annual decimal."),
      { onlyIfDrawn: true },
    ),
    dividendYield: parameter(
      annualRate.default(0).describe('The yield used in pricing derivatives, as an annual decimal.'),
    ),
    volatilityShock: volatilityShockSchema
      .optional()
      .describe("At the horizon, multiplies the volatilities of the asset's options by a lognormal of mean 1."),
    prices: z
      .array(price)
      .min(2)
      .optional()
      .describe('Past prices for `history`, in money, oldest first, on the same dates for every asset.'),
  })
  .describe('An asset whose price is lognormal.');

export type AssetInput = z.infer<typeof assetSchema>;

/** Something in the market that a scenario can move, and that a position's value can depend on. */
export interface RiskFactor {
  /** `price` is the asset's spot, and `volatility` a multiplier on the volatilities of all its options. */
  kind: 'price' | 'volatility';
  asset: Asset;
  /** Its place among the market's factors. */
  index: number;
  /** False if every scenario leaves it where it is. */
  isRandom: boolean;
}

export class Asset {
  readonly id: string;
  readonly spot: DeclaredParameter;
  readonly volatility: DeclaredParameter;
  readonly drift: DeclaredParameter;
  readonly dividendYield: DeclaredParameter;
  readonly volatilityShock?: { volatility: DeclaredParameter; correlation: DeclaredParameter };
  readonly priceFactor: RiskFactor;
  readonly volatilityFactor: RiskFactor;

  constructor(
    input: AssetInput,
    /** Its place in the request. */
    readonly index: number,
    parameters: ParameterList,
  ) {
    const { id, volatilityShock } = input;
    const refuseMissing = (field: string): never =>
      refuse(
        ['model', 'assets', index, field],
        `The asset ${quote(id)} has no "${field}". Give one, or give "history" to take it from past prices.`,
      );
    const { spot, volatility, drift, dividendYield } = parameters.read(assetSchema, input, id);
    this.id = id;
    this.spot = spot ?? refuseMissing('spot');
    this.volatility = volatility ?? refuseMissing('volatility');
    this.drift = drift;
    this.dividendYield = dividendYield;
    this.volatilityShock = volatilityShock && parameters.read(volatilityShockSchema, volatilityShock, id);
    this.priceFactor = { kind: 'price', asset: this, index: 2 * index, isRandom: true };
    this.volatilityFactor = {
      kind: 'volatility',
      asset: this,
      index: 2 * index + 1,
      isRandom: volatilityShock !== undefined,
    };
  }
}

/** The assets whose prices are among the factors. */
export function assetsPricedBy(factors: readonly RiskFactor[]): Asset[] {
  return factors.filter(({ kind }) => kind === 'price').map(({ asset }) => asset);
}
