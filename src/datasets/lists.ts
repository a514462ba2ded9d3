// A model's list from a dataset: an item for each row, checked by the same schema as an inline item.
import type { z } from 'zod';
import { parseWith } from '../schemas/parse.js';
import { pointerTo, quote, quoteSome, refuse, RequestError } from '../problems/problem.js';
import { normalizeName, isGap } from '../tables/cells.js';
import { parseNumber } from '../tables/numbers.js';
import type { Column } from '../tables/table.js';
import { type Field, formsOf } from './item-fields.js';
import type { ListReference } from './request.js';
import { type Resolution, Source } from './source.js';

export interface ListOptions {
  /** Fields whose names often head a column of something else, and so are read only if `columns` maps them. */
  onlyIfMapped?: string[];
}

/** Where each field's values come from. */
interface Mapping {
  source: Source;
  columns: Map<string, Column>;
  defaults: Map<string, unknown>;
}

/** How trading systems write a choice. */
const SHORT_FORMS = new Map([
  ['c', 'call'],
  ['p', 'put'],
]);

export function resolveList<Item extends { id: string }>(
  list: Item[] | ListReference,
  listName: string,
  schema: z.ZodType<Item>,
  resolution: Resolution,
  options: ListOptions = {},
): Item[] {
  if (Array.isArray(list)) return list;
  const source = new Source(list.dataset, ['model', listName], resolution);
  const forms = formsOf(schema);
  const mapping = mapFields(list, [...forms.values()].flat(), source, options);
  const rows = source.select(list.where);
  resolution.origins.set(listName, (item, field) => source.place(rows[item], mapping.columns.get(field ?? '')));

  const types: Field = { name: 'type', kind: 'choice', choices: [...forms.keys()], presence: 'required' };
  const firstRows = new Map<string, number>();
  return rows.map((row) => {
    const type = forms.has('') ? '' : readField(types, row, mapping);
    // A column that the row's type has no use for, such as a stock's strike, is not read.
    const fields = forms.get(type as string) ?? [types];
    const item = parseItem(schema, fields, row, mapping);
    const first = firstRows.get(item.id);
    if (first !== undefined) {
      const detail = `the id ${quote(item.id)} is already that of row ${source.table.rowNumbers[first]}. Give each row its own id, or pick rows with \`where\`.`;
      source.refuseCell(mapping.columns.get('id'), row, detail);
    }
    firstRows.set(item.id, row);
    return item;
  });
}

function mapFields(list: ListReference, fields: Field[], source: Source, options: ListOptions): Mapping {
  const names = new Set(fields.map(({ name }) => name));
  const mapped = new Map(Object.entries(list.columns ?? {}));
  const defaults = new Map(
    Object.entries(list.defaults ?? {}).flatMap(([name, value]): [string, unknown][] =>
      typeof value === 'object' && !Array.isArray(value)
        ? Object.entries(value).map(([inner, number]) => [`${name}.${inner}`, number])
        : [[name, value]],
    ),
  );
  for (const [part, given] of Object.entries({ columns: mapped, defaults })) {
    const unknown = [...given.keys()].find((name) => !names.has(name));
    if (unknown === undefined) continue;
    refuse(
      [...source.path, part, unknown],
      `The field ${quote(unknown)} is unknown. Use one of: ${[...names].join(', ')}.`,
    );
  }

  const columns = new Map<string, Column>();
  for (const [name, column] of mapped) columns.set(name, source.column(column, [...source.path, 'columns', name]));
  for (const name of names) {
    const own =
      mapped.has(name) || options.onlyIfMapped?.includes(name)
        ? undefined
        : source.findColumn(name, [...source.path, 'columns', name]);
    if (own) columns.set(name, own);
  }
  return { source, columns, defaults };
}

function parseItem<Item>(schema: z.ZodType<Item>, fields: Field[], row: number, mapping: Mapping): Item {
  const item: Record<string, unknown> = {};
  for (const field of fields) {
    const value = readField(field, row, mapping);
    if (value === undefined) continue;
    const [outer, inner] = field.name.split('.');
    item[outer] = inner ? { ...(item[outer] as object | undefined), [inner]: value } : value;
  }
  try {
    return parseWith(schema, item);
  } catch (error) {
    if (!(error instanceof RequestError)) throw error;
    const { source, columns, defaults } = mapping;
    const faults = error.errors.map(({ pointer, detail }) => {
      const name = pointer
        .slice(1)
        .replace(/\/\d+$/, '')
        .replace('/', '.');
      const column = columns.get(name);
      if (defaults.has(name) && (!column || isGap(source.text(column, row)))) {
        return { pointer: pointerTo([...source.path, 'defaults']) + pointer, detail };
      }
      return { pointer: pointerTo([...source.path, 'dataset']), detail: `In ${source.place(row, column)}: ${detail}` };
    });
    throw new RequestError('invalid-data', faults);
  }
}

/** Undefined if the item does without the field. */
function readField(field: Field, row: number, { source, columns, defaults }: Mapping): unknown {
  const { name, kind, presence } = field;
  const column = columns.get(name);
  const value = (column && readCell(field, source, column, row)) ?? defaults.get(name);
  if (value !== undefined || presence === 'optional') return value;
  if (!column) {
    if (presence === 'defaulted') return undefined;
    refuse(
      [...source.path, 'columns', name],
      `Row ${source.table.rowNumbers[row]} of the ${source.title} needs ${quote(name)}, and no column has that name. ` +
        `Map it in \`columns\` to one of ${source.columnNames()}, or give it a value in \`defaults\`.`,
    );
  }
  if (kind === 'numbers') return [];
  // A gap is refused even if the field has a default of its own: a gap in a column of quantities does not mean 1.
  return source.refuseCell(column, row, `${quote(name)} has a gap. Fill it, or give gaps a value in \`defaults\`.`);
}

/** Undefined for a gap. */
function readCell(field: Field, source: Source, column: Column, row: number): unknown {
  const text = source.text(column, row);
  // NA is also North America and a ticker, so it is never a gap; nor is any text in a required field.
  if (field.kind === 'text')
    return text === '' || (field.presence !== 'required' && text !== 'NA' && isGap(text)) ? undefined : text;
  if (isGap(text)) return undefined;
  if (field.kind === 'number') return source.number(column, row);
  if (field.kind === 'choice') {
    const spelt = normalizeName(text).replace(/[ _]/g, '-');
    const choice = field.choices.find((choice) => choice === spelt || choice === SHORT_FORMS.get(spelt));
    return (
      choice ??
      source.refuseCell(column, row, `${quote(field.name)} is ${quote(text)}. Give one of ${quoteSome(field.choices)}.`)
    );
  }
  return (
    readNumbers(text, column.decimal) ??
    source.refuseCell(column, row, `${quote(text)} is not a list of numbers. Write one as 0.25; 0.5; 0.75.`)
  );
}

function readNumbers(text: string, columnMark: Column['decimal']): number[] | undefined {
  const inner = text.replace(/^\[|\]$/g, '');
  const commasAreDecimal = /\d,\d/.test(inner) && /[;| ]/.test(inner);
  const mark = inner.includes('.') ? 'point' : commasAreDecimal ? 'comma' : columnMark;
  const parts = inner.split(mark === 'point' ? /[,;|\s]+/ : /[;|\s]+/).filter(Boolean);
  const numbers = parts.map((part) => parseNumber(part, mark));
  // 1,234.5 may be one number or two.
  return numbers.some(Number.isNaN) || (mark === 'point' && /(?<![\d.])[1-9]\d{0,2},\d{3}(?!\d)/.test(inner))
    ? undefined
    : numbers;
}
