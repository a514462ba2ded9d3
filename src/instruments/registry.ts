import { asian } from './asian.js';
import { barrier } from './barrier.js';
import { digital } from './digital.js';
import { european } from './european.js';
import { forward } from './forward.js';
import { lookback } from './lookback.js';
import { stock } from './stock.js';

/** Every type of position, in the order in which the API lists them. A new one goes last. */
export const INSTRUMENT_TYPES = [stock, forward, european, digital, asian, barrier, lookback] as const;
