// The request, checked and arranged by asset.
import { indexIds } from '../../schemas/fields.js';
import { type Path, quote, quoteSome, refuse } from '../../problems/problem.js';
import type { Instrument } from './instruments/instrument.js';
import { buildInstrument } from './instruments/registry.js';
import type { AssetInput, PortfolioInput, PositionInput } from './schema.js';

/** Times closer than this share of the horizon are one time: 0.01923077 means 1/52. */
export const SAME_TIME = 1e-6;

export interface Position {
  id: string;
  /** Its place in the request. */
  index: number;
  quantity: number;
  strike?: number;
  impliedVolatility?: number;
  instrument: Instrument;
  /** Its value at the horizon comes from an inner simulation. */
  nested: boolean;
}

export interface Asset {
  index: number;
  spot: number;
  volatility: number;
  drift: number;
  dividendYield: number;
  shock?: { volatility: number; correlation: number };
  positions: Position[];
}

export interface Book {
  horizon: number;
  rate: number;
  assets: Asset[];
}

/** `inputs` are the request's assets, with what `history` adds to them. */
export function buildBook({ horizon, rate, positions }: PortfolioInput, inputs: readonly AssetInput[]): Book {
  const places = indexIds(
    inputs.map(({ id }) => id),
    (index) => ['model', 'assets', index, 'id'],
  );
  indexIds(
    positions.map(({ id }) => id),
    (index) => ['model', 'positions', index, 'id'],
  );
  const assets = inputs.map(assetOf);
  positions.forEach((terms, index) => {
    const place = places.get(terms.asset);
    if (place === undefined) {
      refuse(
        ['model', 'positions', index, 'asset'],
        `There is no asset ${quote(terms.asset)}. Add it to "assets", or give one of ${quoteSome(places.keys())}.`,
      );
    }
    assets[place].positions.push(positionOf(snapped(terms, horizon), index, assets[place]));
  });
  return { horizon, rate, assets };
}

function assetOf(input: AssetInput, index: number): Asset {
  const required = (field: 'spot' | 'volatility'): number =>
    input[field] ??
    refuse(
      ['model', 'assets', index, field],
      `The asset ${quote(input.id)} has no "${field}". Give one, or give "history" to take it from past prices.`,
    );
  const { drift, dividendYield, volatilityShock: shock } = input;
  return {
    index,
    spot: required('spot'),
    volatility: required('volatility'),
    drift,
    dividendYield,
    shock,
    positions: [],
  };
}

/** Rounding must not put a time on the wrong side of the horizon, or the last fixing just off the maturity. */
function snapped(terms: PositionInput, horizon: number): PositionInput {
  if (!('maturity' in terms)) return terms;
  const snap = (time: number, to: number): number => (Math.abs(time - to) <= SAME_TIME * horizon ? to : time);
  const maturity = snap(terms.maturity, horizon);
  if (!('fixings' in terms)) return maturity === terms.maturity ? terms : { ...terms, maturity };
  return { ...terms, maturity, fixings: terms.fixings.map((time) => snap(snap(time, horizon), maturity)) };
}

function positionOf(terms: PositionInput, index: number, asset: Asset): Position {
  const path = ['model', 'positions', index];
  if ('fixings' in terms) checkFixings(terms, path);
  const instrument = buildInstrument(terms, asset.spot);
  const valuation = 'valuation' in terms ? terms.valuation : undefined;
  const impliedVolatility = 'impliedVolatility' in terms ? terms.impliedVolatility : undefined;
  if (valuation === 'closed-form' && !instrument.closedForm) {
    refuse(
      [...path, 'valuation'],
      `The position ${quote(terms.id)} has no closed form. Give "nested", or leave it out.`,
    );
  }
  if (instrument.watch && impliedVolatility === 0 && asset.volatility > 0) {
    refuse(
      [...path, 'impliedVolatility'],
      'A barrier option on an asset that moves cannot be priced at a volatility of 0. Give one above 0, or leave it out.',
    );
  }
  return {
    id: terms.id,
    index,
    quantity: terms.quantity,
    strike: 'strike' in terms ? terms.strike : undefined,
    impliedVolatility,
    instrument,
    nested: valuation === 'nested' || !instrument.closedForm,
  };
}

function checkFixings(terms: { maturity: number; fixings: number[]; pastFixings: number[] }, path: Path): void {
  const { maturity, fixings, pastFixings } = terms;
  if (fixings.length + pastFixings.length === 0) {
    refuse([...path, 'fixings'], 'There are no fixings. Give at least one time, or one price in "pastFixings".');
  }
  fixings.forEach((time, i) => {
    if (time > maturity) {
      refuse(
        [...path, 'fixings', i],
        `The fixing at ${time} is after the maturity, ${maturity}. Give times in years, up to it.`,
      );
    }
    if (i > 0 && time < fixings[i - 1]) {
      refuse(
        [...path, 'fixings', i],
        `The fixing at ${time} follows one at ${fixings[i - 1]}. Put them in ascending order.`,
      );
    }
  });
}

export function positionsOf(book: Book): Position[] {
  return book.assets.flatMap((asset) => asset.positions);
}

/** The times strictly between today and the horizon at which it reads the price. */
export function earlyDatesOf({ maturity, fixings = [] }: Instrument, horizon: number): number[] {
  return [...fixings, maturity].filter((time) => time > 0 && time < horizon);
}
