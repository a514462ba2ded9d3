// Says which column or default fed each field.
import type { ListReading } from '../../engine/list-reading.js';
import type { Column } from '../../tables/table.js';
import type { Field } from './fields.js';
import { type Mapping, SIDE } from './mapping.js';

/** The types of a list share most fields, so the same entry comes up for each. */
export function describeReading(
  mapping: Mapping,
  defaulted: Map<Field, number>,
  sideColumn: Column | undefined,
): Pick<ListReading, 'columns' | 'defaults'> {
  const handleOf = (column: Column): string => mapping.source.columns.handleOf(column);
  const columns = new Map<string, ListReading['columns'][number]>();
  for (const [{ name: field }, feed] of mapping.feeds) {
    if (!feed) continue;
    const entry = { field, column: handleOf(feed.column), ...(feed.scale && { unit: feed.scale.unit }) };
    columns.set(JSON.stringify(entry), entry);
  }
  if (sideColumn) columns.set(SIDE, { field: SIDE, column: handleOf(sideColumn) });

  const defaults = new Map<string, ListReading['defaults'][number]>();
  for (const [field, rows] of defaulted) {
    const value = (mapping.defaultOf(field) ?? field.ownDefault ?? null) as ListReading['defaults'][number]['value'];
    const key = JSON.stringify([field.name, value]);
    defaults.set(key, { field: field.name, value, rows: rows + (defaults.get(key)?.rows ?? 0) });
  }
  return { columns: [...columns.values()], defaults: [...defaults.values()] };
}
