// What the unit in a column's header does to its numbers, given the unit of the field that they are for.
import { quote } from '../problems/problem.js';
import type { FieldUnit } from '../schemas/units.js';
import { isPercent, parseNumber } from '../tables/numbers.js';
import { cellsOf, type Column } from '../tables/table.js';
import { type Scale, splitUnit, type Unit, unitOf } from '../tables/units.js';
import type { Source } from './source.js';

/** `field` is undefined for an amount. Undefined if the unit is not one that such a field can have. */
function factorsOf({ fraction, money, time }: Unit, field: FieldUnit | undefined): Omit<Scale, 'unit'> | undefined {
  if (field?.kind === 'years') return time === undefined ? undefined : { powerOfTen: 0, divisor: time };
  const powerOfTen = field?.kind === 'fraction' ? fraction : field?.kind === 'own' ? (fraction ?? money) : money;
  return powerOfTen === undefined ? undefined : { powerOfTen, divisor: 1 };
}

export function fitsUnit(column: Column, field: FieldUnit | undefined): boolean {
  const unit = unitOf(column)?.unit;
  return unit !== undefined && factorsOf(unit, field) !== undefined;
}

/**
 * Undefined if the numbers stand as they are written. `isNamedInFull`: the request names the column with its unit, so
 * its author has seen the unit. Where such numbers make sense as they are written, they stand, with a warning.
 */
export function scaleOf(
  source: Source,
  column: Column,
  field: FieldUnit | undefined,
  isNamedInFull: boolean,
): Scale | undefined {
  const header = unitOf(column);
  const factors = header && factorsOf(header.unit, field);
  if (!header || !factors || (factors.powerOfTen === 0 && factors.divisor === 1)) return undefined;
  const scale = { unit: header.text, ...factors };
  const subject = `Column ${quote(column.name)} of the ${source.title} is headed ${quote(header.text)}`;

  if (factors.powerOfTen === -2 && mayHoldDecimals(source, column, field)) {
    const [reading, wayOut] = isNamedInFull
      ? ['decimals', 'If they are percents, write each with its % sign.']
      : ['percents', 'If they are decimals, take the unit out of the header.'];
    const message = `${subject}, but its numbers are as small as decimals. They were read as ${reading}. ${wayOut}`;
    source.warn('suspicious-unit', message);
    return isNamedInFull ? undefined : scale;
  }
  // A book in millions, or a factor in basis points, gives sound results in that unit.
  const isSoundAsWritten = factors.powerOfTen > 0 || (field?.kind === 'own' && factors.powerOfTen !== -2);
  if (!isNamedInFull || !isSoundAsWritten) return scale;
  const bare = splitUnit(column.name)?.name;
  const step = bare
    ? `name the column ${quote(bare)}`
    : `head it ${quote(`${column.name} (${header.text})`)} in one row`;
  const wayOut = `To have them multiplied by ${10 ** factors.powerOfTen}, ${step}.`;
  source.warn('suspicious-unit', `${subject}, and its numbers were taken as they are written. ${wayOut}`);
  return undefined;
}

/** A spreadsheet that shows 45% under "LGD (%)" may export 0.45. */
function mayHoldDecimals({ table }: Source, column: Column, field: FieldUnit | undefined): boolean {
  const stylesAreUnknown = table.sheet !== undefined && !table.sheet.marksPercents;
  const least = stylesAreUnknown ? 1 : (field?.leastPercent ?? 0);
  const sizes = cellsOf(column).flatMap((cell) =>
    isPercent(cell) ? [] : Math.abs(parseNumber(cell, column.decimal)) || [],
  );
  return sizes.length > 0 && sizes.every((size) => size <= least);
}
