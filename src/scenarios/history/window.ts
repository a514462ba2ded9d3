// The assets' past prices, checked and cut to the window.
import type { AssetInput } from '../../market/asset.js';
import { sum } from '../../numerics/vectors.js';
import { quote, refuse, type Warning } from '../../problems/problem.js';
import type { HistoryInput, HistoryRequest } from './schema.js';

/** A horizon may miss a whole number of rows by this share without a warning: 0.04 years are 10 trading days. */
const ROW_TOLERANCE = 0.02;

export interface History {
  use: HistoryInput['use'];
  rowsPerYear: number;
  /** The horizon in rows for a replay, and 1 for a fit. */
  rowsPerReturn: number;
  /** For each asset, the rows that the window's returns cover, oldest first. */
  logPrices: Float64Array[];
  /** For each return of the window, oldest first. They add up to 1. */
  weights: Float64Array;
  decay: number;
  warnings: Warning[];
}

/**
 * decayᵏ for a return k rows old, scaled to add up to 1: Boudoukh, Richardson and Whitelaw (1998), "The best of both
 * worlds", Risk 11(5), 64–67.
 */
export function ageWeights(count: number, decay: number): Float64Array {
  const weights = new Float64Array(count).map((_, i) => decay ** (count - 1 - i));
  const total = sum(weights);
  return weights.map((weight) => weight / total);
}

export function readHistory(input: HistoryRequest): History | undefined {
  if (!input.history) {
    const index = input.assets.findIndex(({ prices }) => prices);
    if (index < 0) return undefined;
    refuse(
      ['model', 'assets', index, 'prices'],
      'Past prices are used only with "history". Add "history": {"use": "replay"} or {"use": "fit"}, or remove them.',
    );
  }
  const { use, window, decay = 1, rowsPerYear } = input.history;
  const prices = pricesOf(input.assets);
  const warnings = use === 'replay' ? checkReplay(input) : [];
  const rowsPerReturn = use === 'replay' ? rowsInHorizon(input.horizon, rowsPerYear, warnings) : 1;

  const available = prices[0].length - rowsPerReturn;
  if (available < 2) {
    refuse(
      ['model', 'history'],
      `There are ${prices[0].length} rows of prices, and two returns of ${rowsPerReturn} need ${rowsPerReturn + 2}. Give more rows.`,
    );
  }
  if (window !== undefined && window > available) {
    warnings.push({
      code: 'short-history',
      message: `The window is ${window} returns, but the prices give only ${available}. All of those were used.`,
    });
  }
  const count = Math.min(window ?? available, available);
  const logPrices = prices.map((series) => Float64Array.from(series.slice(-(count + rowsPerReturn)), Math.log));
  return {
    use,
    rowsPerYear,
    rowsPerReturn,
    logPrices,
    weights: ageWeights(count, decay),
    decay,
    warnings,
  };
}

function pricesOf(assets: readonly AssetInput[]): number[][] {
  const rows = assets[0].prices?.length;
  return assets.map(({ id, prices }, index) => {
    const path = ['model', 'assets', index, 'prices'];
    if (!prices) refuse(path, `The asset ${quote(id)} has no "prices". With "history", give them for every asset.`);
    if (prices.length === rows) return prices;
    return refuse(
      path,
      `The asset ${quote(id)} has ${prices.length} prices, and the first has ${rows}. Give them on the same dates.`,
    );
  });
}

function rowsInHorizon(horizon: number, rowsPerYear: number, warnings: Warning[]): number {
  const rows = horizon * rowsPerYear;
  const rowsPerReturn = Math.round(rows);
  const fact = `The horizon of ${horizon} years is ${Number(rows.toPrecision(4))} rows at ${rowsPerYear} rows a year`;
  if (rowsPerReturn < 1) {
    refuse(
      ['model', 'horizon'],
      `${fact}, and a replay needs at least one. Give ${1 / rowsPerYear} or more, or correct "rowsPerYear".`,
    );
  }
  if (Math.abs(rows - rowsPerReturn) > ROW_TOLERANCE * rowsPerReturn) {
    warnings.push({
      code: 'horizon-rounded',
      message: `${fact}. Returns over ${rowsPerReturn} were replayed, unscaled.`,
    });
  }
  return rowsPerReturn;
}

/** Past returns bring their own drift and correlation, and say nothing of implied volatilities. */
function checkReplay({ assets, correlation, repairCorrelation }: HistoryRequest): Warning[] {
  const shocked = assets.findIndex(({ volatilityShock }) => volatilityShock);
  if (shocked >= 0) {
    refuse(
      ['model', 'assets', shocked, 'volatilityShock'],
      'A replay has no volatility shocks, because past prices do not give them. Remove it, or give "use": "fit".',
    );
  }
  const unused = [
    ...(assets.some(({ drift }) => drift !== 0) ? ['"drift"'] : []),
    ...(correlation !== undefined || repairCorrelation ? ['"correlation"'] : []),
  ];
  if (!unused.length) return [];
  const message = `A replay takes past returns as they were, so it made no use of ${unused.join(' or ')}.`;
  return [{ code: 'unused-in-replay', message }];
}
