// Today's market, as the request gives it.
import { z } from 'zod';
import { type Path, quote, quoteSome, refuse } from '../problems/problem.js';
import { indexIds } from '../schemas/fields.js';
import { Asset, assetSchema } from './asset.js';
import { type DeclaredParameter, parameter, type ParameterList } from './parameters.js';
import { annualRate } from './units.js';

export const marketSchema = z.strictObject({
  rate: parameter(annualRate.describe('The risk-free rate, as an annual decimal, continuously compounded.')),
  assets: z.array(assetSchema).min(1).describe('The underlying assets.'),
});

export type MarketInput = z.infer<typeof marketSchema>;

export class MarketData {
  readonly rate: DeclaredParameter;
  readonly assets: Asset[];
  private readonly places: Map<string, number>;

  /** Adds the market's parameters to the list. */
  constructor(input: MarketInput, parameters: ParameterList) {
    this.places = indexIds(
      input.assets.map(({ id }) => id),
      (index) => ['model', 'assets', index, 'id'],
    );
    this.rate = parameters.read(marketSchema, input).rate;
    this.assets = input.assets.map((asset, index) => new Asset(asset, index, parameters));
  }

  /** The asset of this id. If there is none, the request is refused at `path`. */
  asset(id: string, path: Path): Asset {
    const place = this.places.get(id);
    if (place !== undefined) return this.assets[place];
    return refuse(
      path,
      `There is no asset ${quote(id)}. Add it to "assets", or give one of ${quoteSome(this.places.keys())}.`,
    );
  }
}
