// Series that are pasted side by side each bring their own dates, and their rows need not line up.
import type { Column } from '../tables/table.js';

/** Dates of something that happens to a trade or a share. They do not date the values beside them. */
const EVENT = /settle|matur|expir|deliver|pay|record|\bex\b|exdiv|dividend|start|\bend\b|fixing|reset|updated|created/i;

/** For each series, the nearest dates at its left. Empty unless at least two columns of dates have series. */
export function ownDateColumns(columns: Column[]): Map<Column, Column> {
  const own = new Map<Column, Column>();
  let dates: Column | undefined;
  for (const column of columns) {
    if (column.type !== 'date') {
      if (dates && column.type !== 'text') own.set(column, dates);
    } else if (column.dateRange?.first !== column.dateRange?.last && !EVENT.test(column.name)) dates = column;
  }
  return new Set(own.values()).size > 1 ? own : new Map<Column, Column>();
}
