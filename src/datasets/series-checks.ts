// What the headers and names of a table of scenarios say about its series: their unit, and which are totals.
import type { ScenariosInput } from '../models/scenarios/schema.js';
import { quoteSome } from '../problems/problem.js';
import type { FieldUnit } from '../schemas/units.js';
import { isPercent } from '../tables/numbers.js';
import { isSum, NO_ROWS, plus, sumOf } from '../tables/sums.js';
import { namingOf } from '../tables/totals.js';
import { scaled } from '../tables/units.js';
import type { Panel } from './panel.js';
import { scaleOf } from './scale.js';
import type { Source } from './source.js';

/** Hardly any series has no return above 0.2% in all its history. */
const RETURN: FieldUnit = { kind: 'fraction', leastPercent: 0.2 };

/** The series in the model's own unit. `names` are what the request calls their columns. */
export function inModelUnits(
  { source, series }: Panel,
  values: number[][],
  kind: ScenariosInput['values'],
  names: string[],
): number[][] {
  // A price's unit cancels in its returns.
  if (kind === 'prices') return values;
  const scales = new Map(
    [...new Map(series.map(({ column }, index) => [column, names[index]]))].map(([column, name]) => {
      const isNamedInFull = source.columns.named(name).length > 0;
      const unit = kind === 'returns' ? RETURN : undefined;
      return [column, isPercent(column.packedCells) ? undefined : scaleOf(source, column, unit, isNamedInFull)];
    }),
  );
  return values.map((numbers, index) => {
    const scale = scales.get(series[index].column);
    return scale ? numbers.map((value) => scaled(value, '', scale)) : numbers;
  });
}

/** Where a long table gives every series that it has, one that is the total of the others would count them twice. */
export function withoutTotals<Position extends { id: string; series: number[] }>(
  positions: Position[],
  source: Source,
): Position[] {
  const parts = new Set(positions.filter(({ id }) => namingOf(id) !== 'total' && namingOf(id) !== 'bare'));
  const named = positions.filter(({ id }) => (namingOf(id) ?? 'company') !== 'company');
  if (parts.size === 0 || named.length === 0) return positions;
  const sums = named[0].series.map((_, at) =>
    [...parts].reduce((sum, { series }) => plus(sum, sumOf(series[at])), NO_ROWS),
  );
  const totals = named.filter((position) => {
    // One such as "All books" is itself among the parts, which then add up to twice it.
    const share = parts.has(position) ? 2 : 1;
    return namingOf(position.id) === 'total' || position.series.every((value, at) => isSum(share * value, sums[at]));
  });
  if (totals.length === 0 || totals.length === positions.length) return positions;
  const names = quoteSome(totals.map(({ id }) => id));
  source.warn(
    'rows-left-out',
    `In ${source.title}, these were left out as totals: ${names}. To use one, list it in \`positions\`.`,
  );
  const leftOut = new Set(totals);
  return positions.filter((position) => !leftOut.has(position));
}
