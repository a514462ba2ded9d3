import type { PositionInput } from '../schema.js';
import { asian } from './asian.js';
import { barrier } from './barrier.js';
import { digital } from './digital.js';
import { european } from './european.js';
import { forward } from './forward.js';
import type { Instrument } from './instrument.js';
import { lookback } from './lookback.js';
import { stock } from './stock.js';

type Builders = { [Position in PositionInput as Position['type']]: (terms: Position, spot: number) => Instrument };

const BUILDERS: Builders = { stock, forward, european, digital, asian, barrier, lookback };

export function buildInstrument(terms: PositionInput, spot: number): Instrument {
  return (BUILDERS[terms.type] as (terms: PositionInput, spot: number) => Instrument)(terms, spot);
}
