import type { Instrument } from './instrument.js';

export function stock(): Instrument {
  return { maturity: Infinity, closedForm: ({ spot }) => spot };
}
