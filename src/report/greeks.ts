// Today's derivatives, as the page and the terminal show them.
import type { Result } from '../engine/result.js';
import { formatCount, formatNumber } from './format.js';

export interface GreeksTable {
  title: string;
  headings: string[];
  rows: [parameter: string, ...figures: string[]][];
}

/** Those that are not 0, in the order asked for, or else the largest. Undefined if none were asked for. */
export function greeksTable({ greeks }: Result, mostRows: number): GreeksTable | undefined {
  if (!greeks) return undefined;
  const moving = greeks.length > mostRows ? greeks.filter(({ value }) => value !== 0) : greeks;
  const isCut = moving.length > mostRows;
  const shown = isCut
    ? moving.toSorted((a, b) => Math.abs(b.value ?? 0) - Math.abs(a.value ?? 0)).slice(0, mostRows)
    : moving;
  const hasErrors = shown.some(({ standardError }) => standardError !== undefined);
  const choice = isCut ? `the largest ${mostRows}` : 'those that are not 0,';
  return {
    title: shown.length < greeks.length ? `Greeks: ${choice} of ${formatCount(greeks.length)}` : 'Greeks',
    headings: ['Derivative', ...(hasErrors ? ['Std. error'] : [])],
    rows: shown.map(({ parameter, value, standardError }) => [
      parameter,
      formatNumber(value),
      ...(hasErrors ? [standardError === undefined ? '' : formatNumber(standardError, 2)] : []),
    ]),
  };
}
