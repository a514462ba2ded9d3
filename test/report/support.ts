import { compute } from '../support/compute.js';

export const MEASURES = [
  { type: 'var', level: 0.99 },
  { type: 'cvar', level: 0.975 },
];

/** A real result, with a factor for each [id, delta, group]. */
export function resultOf(factors, request = {}) {
  const model = {
    type: 'delta-gamma',
    factors: factors.map(([id, delta, group]) => ({ id, delta, volatility: 1, group })),
  };
  const sampling = { method: 'mc', samples: 4096 };
  return compute({
    model,
    measures: MEASURES,
    sensitivities: { wrt: ['delta'] },
    contributions: true,
    sampling,
    ...request,
  });
}

export const SMALL_BOOK = [
  ['ACME', 3, 'equity/cash'],
  ['BOLT', -2, 'equity/options'],
  ['EUR/USD', 1],
];
