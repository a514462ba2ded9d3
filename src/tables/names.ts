// Names the columns. Under a header of several rows, one row gives the names, and every other cell over a column is
// another name for it.
import { countFilled, isDateColumnName, kindOf, normalizeName, writtenText } from './cells.js';
import type { Row } from './context.js';
import type { Profile } from './profile.js';
import { parseUnit } from './units.js';

/** A longer header cell is cut, so that names stay fit for summaries and messages. */
const LONGEST_NAME = 256;

/** Enough for a group, a name and a unit. More rows than these are not joined into one name. */
const MOST_JOINED_ROWS = 3;

/** A cell of a row of units that names none that we know, such as "(t)", "-", "text" or "yyyy-mm-dd". */
const OTHER_UNIT = /^(|[[(].*[\])]|-+|text|number|[ymd/.-]{6,})$/i;

export function isUnitRow({ cells }: Pick<Row, 'cells'>): boolean {
  // A letter or two is more likely a ticker than "m" for millions or "bp".
  const isUnit = (cell: string): boolean => OTHER_UNIT.test(cell) || (!/^[A-Z]{1,2}$/.test(cell) && !!parseUnit(cell));
  return cells.slice(1).every(isUnit) && (cells.length > 1 || /^[[(]/.test(cells[0]));
}

/** For each column, its name and then its other names. `titles` are the rows above the header. */
export function nameColumns(header: Row[], titles: Row[], profile: Profile): string[][] {
  const width = Math.max(
    ...header.map(({ cells }) => cells.length),
    profile.dateColumns > 1 ? profile.kinds.length : 0,
  );
  const rows = header.map((row) => textsOf(row, width));
  const names = rows.length === 1 ? rows[0].map((name) => [name]) : namesFromRows(rows);
  if (!profile.isDated) return names;
  if (profile.dateColumns > 1) moveNamesOffDates(names, profile);

  // A series is often named only above an empty row, as in "Security, ACME", or by a title of one cell.
  const isOneSeries = !profile.kinds.includes('text') && profile.dateColumns === 1;
  const above = titles.map((row) => textsOf(row, width));
  const title = isOneSeries ? above.findLast((cells) => countFilled(cells) === 1)?.find(Boolean) : undefined;
  const linedUp = above.filter((cells) => countFilled(cells) > 1).map((cells) => spreadOverGroups(cells, rows));
  return names.map(([name, ...aliases], index) => {
    if (profile.kinds[index] !== 'number') return [name, ...aliases];
    const others = [title, ...linedUp.map((cells) => cells[index])].filter((text) => text) as string[];
    return others.length > 0 ? [name, ...new Set([...aliases, ...others])] : [name, ...aliases];
  });
}

function textsOf({ cells }: Row, width: number): string[] {
  return Array.from({ length: width }, (_, index) =>
    writtenText(cells[index] ?? '')
      .replace(/\s+/g, ' ')
      .slice(0, LONGEST_NAME),
  );
}

/** The row that tells the columns apart best gives the names. If they repeat, they are joined with the other rows. */
function namesFromRows(written: string[][]): string[][] {
  const hasIndexName = countFilled(written[written.length - 1].slice(1)) === 0;
  const indexName = hasIndexName ? written.pop()?.[0] : undefined;
  const rows = written.map((cells, level) => spreadOverGroups(cells, written.slice(level + 1)));
  const scores = rows.map(scoreAsNames);
  const mainLevel = scores.lastIndexOf(Math.max(...scores));
  const main = rows[mainLevel];
  const unique = distinctCount(main) === countFilled(main);
  const partner =
    rows[scores.findLastIndex((_, level) => level !== mainLevel && distinctCount(rows[level].slice(1)) > 1)];
  const joinedRows = rows.length > MOST_JOINED_ROWS ? rows.filter((row) => row === main || row === partner) : rows;

  return main.map((name, index) => {
    if (index === 0 && indexName) return [indexName];
    const cellsIn = (some: string[][]): string[] => some.map((cells) => cells[index]).filter(Boolean);
    const joined = cellsIn(joinedRows).join(' ');
    return [...new Set([name && (unique || index === 0) ? name : joined, joined, ...cellsIn(rows)])];
  });
}

/** A group's name is written once, over the first of the columns that the rows below name. */
function spreadOverGroups(cells: string[], below: string[][]): string[] {
  const naming = below.filter((row) => !isUnitRow({ cells: row }));
  const spread = [...cells];
  for (let index = 1; index < cells.length; index++) {
    if (naming.some((row) => row[index])) spread[index] ||= spread[index - 1];
  }
  return spread;
}

function distinctCount(cells: string[]): number {
  return new Set(cells.filter(Boolean).map(normalizeName)).size;
}

/** The number of different names. In a tie, the row that heads the dates wins, and one of units or values loses. */
function scoreAsNames(cells: string[], level: number): number {
  const later = cells.slice(Math.min(cells.length - 1, 1));
  const isAboutValues = level > 0 && (isUnitRow({ cells }) || later.every((cell) => kindOf(cell) !== 'text'));
  const tieBreak = isAboutValues ? -0.5 : isDateColumnName(cells[0]) ? 0.25 : 0;
  return distinctCount(later) + tieBreak;
}

/** A series that is pasted with its own dates may have its name over the dates, and nothing over its values. */
function moveNamesOffDates(names: string[][], { kinds }: Profile): void {
  kinds.forEach((kind, index) => {
    const [name] = names[index];
    if (kind !== 'date' || kinds[index + 1] !== 'number' || names[index + 1][0] || isDateColumnName(name)) return;
    if (name) [names[index], names[index + 1]] = [[`${name} date`], names[index]];
  });
}
