// The currencies of a request, and the chain of exchange rates that leads from each to the base.
import { type Path, quote, quoteSome, refuse } from '../problems/problem.js';
import type { Asset } from './asset.js';
import type { AssetFactor, RiskFactor } from './risk-factor.js';

/** An amount is multiplied by the asset's price to this power: 1 from its foreign currency, and −1 into it. */
export interface ExchangeLink {
  asset: Asset;
  power: 1 | -1;
}

export class Currency {
  /** The prices of the chain's assets. */
  readonly factors: AssetFactor[];
  /** What one unit is worth today, in the base currency. */
  readonly rate: number;
  private readonly widened = new WeakMap<readonly RiskFactor[], readonly RiskFactor[]>();

  constructor(
    /** Undefined in a request that names no currency. */
    readonly code: string | undefined,
    /** From this currency to the base. It is empty for the base itself. */
    readonly chain: readonly ExchangeLink[],
  ) {
    this.factors = chain.map(({ asset }) => asset.priceFactor);
    this.rate = chain.reduce((rate, { asset, power }) => rate * asset.spot.value ** power, 1);
  }

  /** These factors and then its own. Positions that share the one list share the other. */
  withExchangeRates(factors: readonly RiskFactor[]): readonly RiskFactor[] {
    if (!this.chain.length) return factors;
    const widened = this.widened.get(factors) ?? [...new Set([...factors, ...this.factors])];
    this.widened.set(factors, widened);
    return widened;
  }
}

export class Currencies {
  readonly base: Currency;
  private readonly exchangeRates: Asset[] = [];
  private readonly linked = new Map<string | undefined, Currency>();

  constructor(baseCode: string | undefined) {
    this.base = new Currency(baseCode, []);
    this.linked.set(baseCode, this.base);
  }

  /** The code that a `currency` field at `path` stands for. */
  codeOf(given: string | undefined, path: Path): string | undefined {
    if (given !== undefined && this.base.code === undefined) {
      refuse(
        path,
        `The currency ${quote(given)} is named, but the model has no base currency to give results in. Give the model a "currency".`,
      );
    }
    return given ?? this.base.code;
  }

  addExchangeRate(asset: Asset): void {
    this.exchangeRates.push(asset);
  }

  /** The currency with its chain. If it has none, or two, the request is refused at `path`. */
  withChain(code: string | undefined, path: Path): Currency {
    const known = this.linked.get(code);
    if (known) return known;
    const chain = this.shortestChain(code) ?? this.refuseUnlinked(code, path);
    // Any other chain does without one of this one's links.
    for (const { asset } of chain) {
      const other = this.shortestChain(code, asset);
      if (!other) continue;
      const names = (links: ExchangeLink[]): string => quoteSome(links.map((link) => link.asset.id));
      const spare = other.find((link) => !chain.some((own) => own.asset === link.asset))?.asset ?? asset;
      refuse(
        ['model', 'assets', spare.index, 'foreignCurrency'],
        `Two chains of exchange rates lead from ${quote(code)} to ${quote(this.base.code)}: by ${names(chain)}, and by ${names(other)}. They would disagree in a scenario. Remove one of those assets, or only its "foreignCurrency".`,
      );
    }
    const currency = new Currency(code, chain);
    this.linked.set(code, currency);
    return currency;
  }

  /** A breadth-first search. */
  private shortestChain(from: string | undefined, without?: Asset): ExchangeLink[] | undefined {
    const chains = new Map<string | undefined, ExchangeLink[]>([[from, []]]);
    // The loop also visits the currencies that it adds.
    for (const [code, chain] of chains) {
      if (code === this.base.code) return chain;
      for (const asset of this.exchangeRates) {
        if (asset === without || (asset.foreignCurrency !== code && asset.currency !== code)) continue;
        const power = asset.foreignCurrency === code ? 1 : -1;
        const next = power > 0 ? asset.currency : asset.foreignCurrency;
        if (!chains.has(next)) chains.set(next, [...chain, { asset, power }]);
      }
    }
    return undefined;
  }

  private refuseUnlinked(code: string | undefined, path: Path): never {
    const example = `{"id": ${quote(`${code}${this.base.code}`)}, "foreignCurrency": ${quote(code)}, "spot": …, "volatility": …}`;
    const named = [this.base.code, ...this.exchangeRates.flatMap((asset) => [asset.foreignCurrency, asset.currency])];
    const alike = named.find((each) => each !== code && each?.toUpperCase() === code?.toUpperCase());
    const spelling = alike === undefined ? '' : ` If ${quote(alike)} is meant, write it so: letter case counts.`;
    return refuse(
      path,
      `No exchange rate, or chain of them, leads from ${quote(code)} to the base currency ${quote(this.base.code)}. Add one to "assets": ${example}.${spelling}`,
    );
  }
}
