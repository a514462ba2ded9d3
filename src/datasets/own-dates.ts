// Series that are pasted side by side each bring their own dates, and their rows need not line up.
import { isGap, wordsOf } from '../tables/cells.js';
import { cellsOf, type Column } from '../tables/table.js';

/** Words for something that happens to a trade or a share. Its dates do not date the values beside them. */
const EVENT =
  /^(settle.*|maturity|expir.*|delivery|pay|payment|record|ex|div|dividend|earnings|next|start|end|fixing|reset|updated?|created)$/;

/** The share of a series' dates that must differ. A repeat or two is a fault in them, and more is another kind of date. */
const LEAST_DISTINCT = 0.75;

/** The dates of each series. It is empty unless the series have at least two columns of dates between them. */
export function ownDateColumns(columns: Column[]): Map<Column, Column> {
  const values = columns.filter(({ type }) => type === 'number' || type === 'date');
  if (values.filter(({ type }) => type === 'date').length < 2) return new Map();
  // The dates come before their series, unless the table starts with a series and ends with dates.
  if (values[0].type === 'number' && values[values.length - 1].type === 'date') values.reverse();

  const firstDates = values.find(({ type }) => type === 'date');
  const own = new Map<Column, Column>();
  const bySubject = new Map<string, Column>();
  let nearest: Column | undefined;
  values.forEach((column, index) => {
    if (column.type === 'number') {
      const dates = bySubject.get(subjectOf(column)) ?? nearest;
      if (dates) own.set(column, dates);
    } else if (datesSeries(column, [firstDates, values[index + 1]])) {
      nearest = column;
      if (subjectOf(column)) bySubject.set(subjectOf(column), column);
    }
  });
  return new Set(own.values()).size > 1 ? own : new Map<Column, Column>();
}

/** "Date ACME" and "ACME" have one subject, wherever they stand. */
function subjectOf({ name }: Column): string {
  return wordsOf(name)
    .filter((word) => !/^(dates?|datum)$/.test(word))
    .join(' ');
}

function datesSeries(column: Column, others: (Column | undefined)[]): boolean {
  // A word that the series has too is its ticker, and one that the first dates have is what this file calls dates.
  const shared = others.flatMap((other) => (other ? [other.name, ...other.aliases].flatMap(wordsOf) : []));
  if (wordsOf(column.name).some((word) => EVENT.test(word) && !shared.includes(word))) return false;
  const dates = cellsOf(column).filter((cell) => !isGap(cell));
  const distinct = new Set(dates).size;
  return distinct > 1 && distinct >= LEAST_DISTINCT * dates.length;
}
