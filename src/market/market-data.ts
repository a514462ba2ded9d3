// Today's market, as the request gives it.
import { z } from 'zod';
import { Calendar } from '../dates/calendar.js';
import { dateField, type Day, parseDate } from '../dates/date.js';
import { type Path, quote, quoteSome, refuse } from '../problems/problem.js';
import { indexIds } from '../schemas/fields.js';
import { Asset, assetSchema, hasOwnDriver } from './asset.js';
import { Currencies } from './currencies.js';
import { curveSchema } from './curve-schema.js';
import { Curves } from './curves.js';
import type { ParameterList } from './parameters.js';
import type { RiskFactor } from './risk-factor.js';
import { type Underlying, Underlyings } from './underlying.js';
import { currencyCode, interestRate } from './units.js';

/** Each is found by a search through the list, and a chain of spreads by recursion. */
export const MOST_CURVES = 1000;

export const marketSchema = z.strictObject({
  asOf: dateField
    .optional()
    .describe("The valuation date. By default the history's last date, or else the day of submission."),
  aging: z
    .boolean()
    .optional()
    .describe('By default the book is valued at the horizon. With false, the same moves are applied at once.'),
  currency: currencyCode
    .optional()
    .describe('The base currency: that of all results, and the default for every asset, curve and position.'),
  holidays: z.array(dateField).optional().describe('Dates that, like Saturdays and Sundays, are not business days.'),
  rate: interestRate
    .optional()
    .describe("The base currency's flat risk-free rate, as an annual decimal, continuously compounded."),
  curves: z
    .array(curveSchema)
    .max(MOST_CURVES)
    .optional()
    .describe('Curves of interest rates. A currency is discounted on its first that has no `over`.'),
  assets: z.array(assetSchema).describe('The underlying assets and the exchange rates.').default([]),
});

export type MarketInput = z.infer<typeof marketSchema>;

export class MarketData {
  readonly asOf?: Day;
  readonly calendar: Calendar;
  /** Time passes on the way to the horizon. */
  readonly aging: boolean;
  readonly currencies: Currencies;
  readonly assets: Asset[];
  readonly curves: Curves;
  /** The factors that the correlation is over, by `driver`: prices, nodes, and volatilities with a driver of their own. */
  readonly correlated: RiskFactor[];
  private readonly places: Map<string, number>;
  private readonly underlyings = new Underlyings();

  /** Adds the market's parameters to the list. */
  constructor(input: MarketInput, parameters: ParameterList, { isReplayed } = { isReplayed: false }) {
    const { assets, curves = [] } = input;
    this.asOf = input.asOf === undefined ? undefined : parseDate(input.asOf);
    this.calendar = new Calendar(input.holidays?.map(parseDate));
    this.aging = input.aging ?? true;
    this.places = indexIds(
      assets.map(({ id }) => id),
      (index) => ['model', 'assets', index, 'id'],
    );
    const currencies = (this.currencies = new Currencies(input.currency));
    const first = { index: 2 * assets.length, driver: assets.length };
    this.curves = new Curves(curves, input.rate, { currencies, parameters, first, isReplayed });

    const currencyOf = currencies.codeOf.bind(currencies);
    let drivers = assets.length + this.curves.nodes.length;
    this.assets = assets.map((asset, index) => {
      const volatilityDriver = hasOwnDriver(asset) ? drivers++ : index;
      return new Asset(asset, index, { parameters, currencyOf, volatilityDriver, isReplayed });
    });
    for (const asset of this.assets) if (asset.foreignCurrency !== undefined) currencies.addExchangeRate(asset);
    this.correlated = [
      ...this.assets.map(({ priceFactor }) => priceFactor),
      ...this.curves.nodes,
      ...this.assets.map(({ volatilityFactor }) => volatilityFactor).filter(({ driver }) => driver >= assets.length),
    ];
    this.checkNames();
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

  /** The asset with its curves. If one is missing, the request is refused at `path`. */
  underlying(asset: Asset, path: Path, tenor?: number): Underlying {
    const { currency, foreignCurrency } = asset;
    const curve = this.curves.discounting(currency, path);
    const foreignCurve = foreignCurrency === undefined ? undefined : this.curves.discounting(foreignCurrency, path);
    return this.underlyings.of(asset, curve, foreignCurve, tenor);
  }

  /** A correlation is named by its two factors, so no asset may have another factor's name. */
  private checkNames(): void {
    for (const { name } of this.correlated.slice(this.assets.length)) {
      const place = this.places.get(name);
      if (place === undefined) continue;
      refuse(
        ['model', 'assets', place, 'id'],
        `The id ${quote(name)} is also the name of another risk factor. Give the asset another id.`,
      );
    }
  }
}
