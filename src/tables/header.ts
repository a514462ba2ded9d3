// Finds the header under any titles, and names the columns.
import { countFilled, normalizeName, kindOf, isDateColumnName, writtenText } from './cells.js';
import { CURRENCY_CODES } from './numbers.js';
import { fitOf, isValue, type Profile } from './profile.js';
import { type Grid, listRows, type ReadContext, refuseFile, type Row } from './context.js';

/** A longer header cell is cut, so that names stay fit for summaries and messages. */
const LONGEST_NAME = 256;

export interface Header {
  /** From the top; none if the file starts with its data. */
  rows: Row[];
  /** For each column, its name and then its other names. An empty name is for the caller to fill. */
  names: string[][];
  firstDataRow: number;
}

/** Enough for a group, a name and a unit. Rows above those are taken for titles. */
const MOST_HEADER_ROWS = 3;

/** How far below a line such as "Rows, 250" the header is looked for. */
const MOST_DETAIL_ROWS = 40;

/** A cell of a row of units under the names, such as "(m)", "USD", "%" or "yyyy-mm-dd". */
const UNIT = new RegExp(
  `^(|[[(].*[\\])]|${CURRENCY_CODES}|%|\\p{Sc}|-|units?|bps?|percent|years?|days?|text|number|[ymd/.-]{6,})$`,
  'iu',
);

export function findHeader(grid: Grid, profile: Profile, { options, guesses }: ReadContext): Header {
  const { head } = grid;
  const rows = options.headerRow === undefined ? detectRows(head, profile) : statedRows(head, options.headerRow);
  const last = rows.at(-1);
  const firstData = last ? head.find(({ number }) => number > last.number) : firstOfBareData(head, profile, options);
  if (!firstData) refuseFile('invalid-table', 'The file has a header and no rows of data. Check the export.');

  if (options.headerRow === undefined) {
    const where = listRows(rows.map(({ number }) => number));
    const above = (rows[0] ?? firstData) === head[0] ? '' : ' What is above it is left out.';
    const message = last
      ? `The header is in ${where}.`
      : `The data starts in row ${firstData.number} with no header, so the columns are "column 1" and so on.`;
    guesses.push({ option: 'headerRow', message: message + above });
  }
  const names = last ? namesOf(rows) : profile.kinds.map(() => ['']);
  if (last && lacksIndexName(grid, last)) {
    guesses.push({ option: 'headerRow', message: 'The header is a cell short, so the first column holds row names.' });
    names.unshift(['']);
  }
  return { rows, names, firstDataRow: firstData.number };
}

function statedRows(head: Row[], headerRow: number): Row[] {
  const rows = head.filter(({ number }) => number === headerRow);
  if (headerRow > 0 && rows.length === 0) {
    refuseFile('invalid-table', `Row ${headerRow} is empty. Set ?headerRow= to the row that names the columns.`);
  }
  return rows;
}

function firstOfBareData(head: Row[], profile: Profile, { headerRow }: ReadContext['options']): Row | undefined {
  return headerRow === 0 ? head[0] : head.find((row) => isWide(row, profile) || fitOf(row, profile).matches > 0);
}

/** Whether a row fills most of the columns, as a header does and a title does not. The corner cell may be empty. */
function isWide({ cells }: Row, { filled }: Profile): boolean {
  return countFilled(cells) > filled / 2 || (filled === 2 && cells.length > 1 && !cells[0]);
}

/** Whether a row has words where the data has numbers or dates. */
function isLabel(row: Row, profile: Profile): boolean {
  const { matches, mismatches, dated } = fitOf(row, profile);
  return !dated && mismatches > 0 && mismatches > matches;
}

/**
 * The header is the last wide row of labels above the data, with any rows of group names above it and of units below.
 */
function detectRows(head: Row[], profile: Profile): Row[] {
  if (!profile.kinds.some(isValue)) {
    return [head.find(({ cells }) => countFilled(cells) >= profile.filled) ?? head[0]];
  }
  const labels = head.map((row) => isLabel(row, profile));
  const isDetail = (index: number): boolean => isExportDetail(head, labels, index);
  const firstData = head.findIndex((row, index) => !labels[index] && fitOf(row, profile).matches && !isDetail(index));
  if (firstData < 0) return [head[0]];

  let last = head.findLastIndex((row, index) => index < firstData && labels[index] && isWide(row, profile));
  if (last < 0) return namesAreNumbers(head[firstData], profile) ? [head[firstData]] : [];
  if (countFilled(head[last].cells) <= 2 && profile.filled > 2 && namesAreNumbers(head[firstData], profile)) {
    return [head[firstData]];
  }
  const continues = (index: number): boolean =>
    index > 0 && labels[index - 1] && head[index - 1].number + 1 === head[index].number;
  while (continues(last) && isDataWithBadCell(head[last], head[last - 1], profile)) last--;

  let first = last;
  while (last - first + 1 < MOST_HEADER_ROWS && continues(first) && isHeading(head[first - 1], profile)) first--;
  // pandas writes the name of the index on a row of its own, under a header of several rows.
  const indexName = labels[last + 1] && first < last && countFilled(head[last + 1].cells) === 1;
  const next = head[last + 1].cells;
  const blankUnits = next.length > 1 && next.every((cell) => /^-*$/.test(cell));
  return head.slice(first, last + (indexName || blankUnits ? 2 : 1));
}

/**
 * Whether a row is a detail of the export above the header, such as "Rows, 250", which may happen to look like data.
 */
function isExportDetail(head: Row[], labels: boolean[], index: number): boolean {
  const filled = head[index].cells.filter(Boolean);
  if (filled.length > 2 || (filled.length === 2 && kindOf(filled[0]) !== 'text')) return false;
  return head.slice(index + 1, index + MOST_DETAIL_ROWS).some((row, step) => {
    const at = index + 1 + step;
    const width = countFilled(row.cells);
    const setApart = row.number > head[at - 1].number + 1 || /^#|:$/.test(filled[0]) || isDateColumnName(row.cells[0]);
    const repeats = head.slice(0, index).some(({ cells }) => cells[0] === row.cells[0]);
    return labels[at] && labels[at + 1] === false && !repeats && (width > filled.length || (width === 2 && setApart));
  });
}

/** Whether a row that looks like data is a header of numbers, such as "Date, 7203, 6758" or pandas's ", 0, 1, 2". */
function namesAreNumbers(row: Row, profile: Profile): boolean {
  const { mismatches, dated } = fitOf(row, profile);
  const texts = row.cells.map(writtenText);
  const counting = texts.length > 1 && texts.every((text, index) => text === String(index));
  const emptyCorner = !texts[0] && profile.kinds[0] !== 'gap';
  return counting || (!dated && (mismatches > 0 || emptyCorner));
}

/**
 * Whether a row that looks like a second header is the first row of data with a bad cell. The two look alike when the
 * table has one column of numbers, and data must not be lost as a header.
 */
function isDataWithBadCell(row: Row, above: Row, profile: Profile): boolean {
  const { mismatches, dated } = fitOf(row, profile);
  if (mismatches > 1 || dated === false || isUnits(row) || countFilled(above.cells) < countFilled(row.cells))
    return false;
  return profile.filled > 1 ? !above.cells[0].endsWith(':') : /\d/.test(row.cells.join(''));
}

/** A row of group names has cells over the later columns; a title has only its first. */
function isHeading({ cells }: Row, profile: Profile): boolean {
  const later = cells.slice(1);
  return later.some(Boolean) && cells.length >= profile.kinds.findLastIndex((kind) => kind !== 'gap') + 1;
}

function isUnits({ cells }: Row): boolean {
  return cells.slice(1).every((cell) => UNIT.test(cell)) && (cells.length > 1 || /^[[(]/.test(cells[0]));
}

/**
 * Each column's name and aliases. In a header of several rows, names come from the row with the most distinct cells,
 * and are joined with the other rows' cells if they are not unique.
 */
function namesOf(rows: Row[]): string[][] {
  const width = Math.max(...rows.map(({ cells }) => cells.length));
  const texts = rows.map(({ cells }) =>
    Array.from({ length: width }, (_, index) =>
      writtenText(cells[index] ?? '')
        .replace(/\s+/g, ' ')
        .slice(0, LONGEST_NAME),
    ),
  );
  if (rows.length === 1) return texts[0].map((name) => [name]);

  const indexName = countFilled(texts[texts.length - 1].slice(1)) === 0 ? texts.pop()?.[0] : undefined;
  const distinct = texts.map((cells, level) => {
    const count = new Set(
      cells
        .slice(Math.min(width - 1, 1))
        .filter(Boolean)
        .map(normalizeName),
    ).size;
    // A row of units loses a tie with a row of names.
    return level > 0 && isUnits(rows[level]) ? count - 0.5 : count;
  });
  const mainLevel = distinct.lastIndexOf(Math.max(...distinct));
  const main = texts[mainLevel];
  const unique = new Set(main.filter(Boolean).map(normalizeName)).size === countFilled(main);
  // A group's name is written once, over the first of its columns.
  for (const cells of texts.slice(0, mainLevel)) {
    for (let index = 1; index < width; index++) if (main[index]) cells[index] ||= cells[index - 1];
  }
  return main.map((name, index) => {
    const parts = texts.map((cells) => cells[index]).filter(Boolean);
    const joined = parts.join(' ');
    if (index === 0 && indexName) return [indexName];
    return [...new Set([name && (unique || index === 0) ? name : joined, joined, ...parts])];
  });
}

/** R's write.table gives no header cell to the row names. With commas, an unquoted 1,234 would look the same. */
function lacksIndexName({ head, delimiter }: Grid, header: Row): boolean {
  const data = head.filter(({ number }) => number > header.number);
  return (
    delimiter !== 'comma' &&
    !isDateColumnName(header.cells[0]) &&
    data.every(({ cells }) => cells.length === header.cells.length + 1 && cells.at(-1))
  );
}
