// Rows with the same id.
import { isDeepStrictEqual } from 'node:util';
import { quote } from '../../problems/problem.js';
import { BLOCK_COLUMN } from '../../tables/table.js';
import type { Mapping } from './mapping.js';

/**
 * The indices of the items that stay. The same holding in two blocks, such as two accounts, becomes one of their joint
 * size. Any other repeated id is refused.
 */
export function mergeRepeats<Item extends { id: string }>(
  items: Item[],
  rows: number[],
  size: string | undefined,
  mapping: Mapping,
  needsIds: boolean,
): number[] {
  const { source } = mapping;
  const blocks = source.table.columns.find(({ name, place }) => name === BLOCK_COLUMN && place !== undefined);
  const firsts = new Map<string, number>();
  const lastRows = new Map<number, number>();
  items.forEach((item, at) => {
    const first = firsts.get(item.id);
    if (first === undefined) return void firsts.set(item.id, at);
    const earlierRow = lastRows.get(first) ?? rows[first];
    const sizeOf = (it: Item): number => Reflect.get(it, size ?? '') as number;
    const merged = size && { ...items[first], [size]: sizeOf(items[first]) + sizeOf(item) };
    const isInOtherBlock = blocks && source.text(blocks, earlierRow) !== source.text(blocks, rows[at]);
    if (!merged || !isInOtherBlock || !isDeepStrictEqual(merged, { ...item, [size]: sizeOf(merged) })) {
      const numbering = needsIds ? '' : ', map "id" to false in `columns` to number the rows';
      const detail = `the id ${quote(item.id)} is already that of row ${source.table.rowNumbers[earlierRow]}. Give each row its own id${numbering}, or pick rows with \`where\`.`;
      return source.refuseCell(mapping.columnOf('id'), rows[at], detail);
    }
    items[first] = merged;
    lastRows.set(first, rows[at]);
  });
  return [...firsts.values()];
}
