// Finds a table's columns by what a request calls them: a name, a place, a ticker, or a name without its unit.
import { quote } from '../problems/problem.js';
import type { Column } from '../tables/table.js';
import { splitUnit } from '../tables/units.js';
import { lettersOf, NameIndex } from './name-index.js';

/** Vendors' names for the price that returns are taken from, the best first. */
const PRICE_FIELDS = [
  ...['adjclose', 'adjustedclose', 'adjusted', 'closeadj', 'close', 'closelast', 'closeprice', 'closingprice'],
  ...['pxlast', 'lastprice', 'last', 'settle', 'settlement', 'price', 'schluss', 'schlusskurs', 'clôture', 'cierre'],
];

/** A message names this many columns. */
const LISTED_COLUMNS = 12;

export class ColumnIndex {
  private readonly byName: NameIndex<Column>;
  private byLetters?: NameIndex<Column>;
  private byBareName?: NameIndex<Column>;

  constructor(private readonly columns: Column[]) {
    this.byName = new NameIndex(
      columns,
      (column) => [column.name],
      (column) => column.aliases,
    );
  }

  /** The columns that go by just this name, or have this place. */
  named(name: string): Column[] {
    const found = this.byName.find(name);
    const [, place] = /^column[ _]?(\d+)$/i.exec(name.trim()) ?? [];
    if (found.length > 0 || !place) return found;
    return this.columns.filter((column, index) => (column.place ?? index + 1) === Number(place));
  }

  /** Those that go by this name and a unit, as "LGD (%)" does by "lgd". */
  namedWithUnit(name: string): Column[] {
    const bareNames = (column: Column): string[] => namesOf(column).flatMap((text) => splitUnit(text)?.name ?? []);
    return (this.byBareName ??= new NameIndex(this.columns, bareNames)).find(name);
  }

  /** More than one if the name is ambiguous. A ticker that is over several columns means its closing price. */
  find(name: string): Column[] {
    const named = this.named(name);
    if (named.length > 1) return closingPrice(named) ?? named;
    if (named.length === 1) return named;
    const withUnit = this.namedWithUnit(name);
    return withUnit.length > 0 ? withUnit : this.closeOfTicker(name);
  }

  /** In a header of one row, a ticker and its field share a cell: "ACME.Close", "Close_ACME". */
  private closeOfTicker(ticker: string): Column[] {
    this.byLetters ??= new NameIndex(this.columns, ({ name }) => [lettersOf(name)]);
    const letters = lettersOf(ticker);
    for (const field of letters ? PRICE_FIELDS : []) {
      const found = [...this.byLetters.find(letters + field), ...this.byLetters.find(field + letters)];
      // "A" is no ticker of "Alast", nor "adj" one of "Adj Close".
      const apart = found.filter(({ name }) => !PRICE_FIELDS.includes(lettersOf(name)) && /[^\p{L}\d]/u.test(name));
      if (apart.length > 0) return apart;
    }
    return [];
  }

  /** What a request can call each of these columns: its name, or its place if the name is repeated. */
  list(some: Column[] = this.columns): string {
    const shown = some.slice(0, LISTED_COLUMNS).map((column) => {
      const handle = this.handleOf(column);
      return handle === column.name ? quote(handle) : `${quote(handle)} (${column.name})`;
    });
    return shown.join(', ') + (some.length > shown.length ? ', …' : '');
  }

  handleOf(column: Column): string {
    if (this.byName.find(column.name).length === 1) return column.name;
    return `column ${column.place ?? this.columns.indexOf(column) + 1}`;
  }
}

function namesOf({ name, aliases }: Column): string[] {
  return [name, ...aliases];
}

/** Of the columns under one ticker, its best price, or else its only numbers beside dates and flags. */
function closingPrice(columns: Column[]): Column[] | undefined {
  if (new Set(columns.map(({ name }) => name)).size === 1 && columns.every(({ aliases }) => aliases.length === 0)) {
    return undefined;
  }
  for (const field of PRICE_FIELDS) {
    const prices = columns.filter((column) => namesOf(column).some((name) => lettersOf(name) === field));
    if (prices.length === 1) return prices;
  }
  const numbers = columns.filter(({ type }) => type === 'number');
  return numbers.length === 1 ? numbers : undefined;
}
