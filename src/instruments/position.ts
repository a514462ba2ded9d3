// A position is a quantity of one instrument. This file reads one from the request, whatever its type.
import { z } from 'zod';
import type { MarketData } from '../market/market-data.js';
import type { DeclaredParameter, ParameterList } from '../market/parameters.js';
import { SAME_TIME } from '../market/units.js';
import { type Path, quote, refuse } from '../problems/problem.js';
import { withLeading } from '../schemas/order.js';
import { positionFields } from './fields.js';
import type { Instrument, InstrumentType } from './instrument.js';
import * as registry from './registry.js';

/** The API lists these first. Any other type follows by its name, and needs no entry. */
const LEADING_TYPES = ['stock', 'forward', 'european', 'digital', 'asian', 'barrier', 'lookback'];

const INSTRUMENT_TYPES = withLeading(LEADING_TYPES, Object.values(registry), ({ schema }) => schema.shape.type.value);

const [firstSchema, ...otherSchemas] = INSTRUMENT_TYPES.map(({ schema }) => schema);

export const positionSchema = z
  .discriminatedUnion('type', [firstSchema, ...otherSchemas])
  .describe('A holding of one instrument.');

export type PositionInput = z.infer<typeof positionSchema>;

/** A position's quantity is applied for its instrument, so it is read apart from the fields that price one unit. */
const quantitySchema = z.object({ quantity: positionFields.quantity });

const TYPES = new Map<string, { type: InstrumentType; unitSchema: z.ZodObject }>(
  INSTRUMENT_TYPES.map((type) => {
    const unitSchema = (type.schema as z.ZodObject).omit({ quantity: true });
    return [type.schema.shape.type.value, { type, unitSchema }];
  }),
);

export interface Position {
  id: string;
  /** Its place in the request. */
  index: number;
  quantity: DeclaredParameter;
  /** Those that one unit is priced with, by field. */
  parameters: Record<string, DeclaredParameter>;
  instrument: Instrument;
  /** Its value at the horizon comes from an inner simulation. */
  isNested: boolean;
}

/** What the positions of a book are read against. */
export interface BookContext {
  horizon: number;
  market: MarketData;
  /** Each position's parameters are added to it. */
  parameters: ParameterList;
}

export function readPosition(input: PositionInput, index: number, book: BookContext): Position {
  const path = ['model', 'positions', index];
  const { type, unitSchema } = TYPES.get(input.type)!;
  const terms = withTimesSnapped(input, book.horizon);
  const instrument: Instrument = type.create(terms, {
    path,
    assetIn: (field) => book.market.asset(String(Reflect.get(terms, field)), [...path, field]),
  });
  const { quantity } = book.parameters.read(quantitySchema, terms, terms.id);
  const parameters = book.parameters.read(unitSchema, terms, terms.id) as Position['parameters'];
  return { id: terms.id, index, quantity, parameters, instrument, isNested: isNested(terms, instrument, path) };
}

/** Rounding must not put a time on the wrong side of the horizon, or the last fixing just off the maturity. */
function withTimesSnapped(terms: PositionInput, horizon: number): PositionInput {
  if (!('maturity' in terms)) return terms;
  const snap = (time: number, to: number): number => (Math.abs(time - to) <= SAME_TIME * horizon ? to : time);
  const maturity = snap(terms.maturity, horizon);
  if (!('fixings' in terms)) return maturity === terms.maturity ? terms : { ...terms, maturity };
  return { ...terms, maturity, fixings: terms.fixings.map((time) => snap(snap(time, horizon), maturity)) };
}

function isNested(terms: PositionInput, instrument: Instrument, path: Path): boolean {
  const valuation = 'valuation' in terms ? terms.valuation : undefined;
  const refuseValuation = (lack: string, other: string): never =>
    refuse([...path, 'valuation'], `The position ${quote(terms.id)} has no ${lack}. Give "${other}", or leave it out.`);
  if (valuation === 'closed-form' && !instrument.closedForm) refuseValuation('closed form', 'nested');
  // What has already matured has nothing left to simulate.
  if (valuation === 'nested' && !instrument.simulate && instrument.maturity > 0) {
    refuseValuation('inner simulation', 'closed-form');
  }
  return valuation === 'nested' || !instrument.closedForm;
}

/** When a kink or a jump in the instrument's payoff becomes known; 0 if it has none. */
export function payoffKnownAt(instrument: Instrument): number {
  return instrument.payoffKnownAt ?? (instrument.step || instrument.barrier ? instrument.maturity : 0);
}

/** The times strictly between today and the horizon at which the instrument reads its assets' prices. */
export function earlyDatesOf({ maturity, fixings = [] }: Instrument, horizon: number): number[] {
  return [...fixings, maturity].filter((time) => time > 0 && time < horizon);
}
