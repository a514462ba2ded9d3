// Tables of lists that may be too long to show. Each keeps a way to the whole list.
import { barsOf, type Series, shareColumns, withErrors } from './columns.js';
import { type Estimate, formatCount, totalOf } from './format.js';
import type { Column, Table } from './section.js';

/** The first rows of a list. */
export function firstRows<Item>(items: readonly Item[], most: number, tableOf: (items: Item[]) => Table): Table {
  const whole = items.length > most ? { count: items.length, table: () => tableOf([...items]) } : undefined;
  return { ...tableOf(items.slice(0, most)), whole };
}

/**
 * The places of the largest values of each sign, so that large risks never crowd out the hedges. Each sign has half the
 * room, and any that the other leaves. All fit if there is just one more, since a row for the rest would take its room.
 */
export function largestOfEachSign(values: readonly number[], most: number): number[] {
  const places = [...values.keys()];
  if (values.length <= most + 1) return places;
  const above = places.filter((place) => values[place] > 0).sort((a, b) => values[b] - values[a]);
  const below = places.filter((place) => values[place] < 0).sort((a, b) => values[a] - values[b]);
  const ofBelow = Math.min(below.length, Math.max(Math.floor(most / 2), most - above.length));
  return [...above.slice(0, most - ofBelow), ...below.slice(0, ofBelow)];
}

export interface RankedSeries extends Series {
  /** What its items add up to. If one series has it, all must. */
  total?: Estimate;
  /** Adds a column of the items in percent of this. */
  share?: { heading: string; of: Estimate };
}

export interface Ranking {
  heading: string;
  names: readonly string[];
  /** Those with bars choose the rows, and the first orders them. */
  series: readonly RankedSeries[];
  most: number;
  /** The list has an order that says more than that of size, as a curve's nodes do. */
  keepsOrder?: boolean;
  /** What ranks an item, if not its estimate. */
  sizeOf?: (item: Estimate) => number;
}

/** The largest items of each sign, from the highest to the lowest. With a total, one row between them adds up the rest. */
export function rankedTable(ranking: Ranking): Table {
  const { heading, names, series, most, keepsOrder, sizeOf = ({ estimate }) => estimate ?? 0 } = ranking;
  const sizes = series.filter(({ tone }, s) => tone ?? s === 0).map(({ items }) => items.map(sizeOf));
  const inOrder = (places: Iterable<number>): number[] =>
    [...places].sort((a, b) => (keepsOrder ? 0 : sizes[0][b] - sizes[0][a]) || a - b);
  const chosen = new Set(sizes.flatMap((own) => largestOfEachSign(own, most)));
  const shown = inOrder(chosen);
  const hidden = [...names.keys()].filter((place) => !chosen.has(place));
  const hasTotal = series[0].total !== undefined;
  const firstBelow = shown.findIndex((place) => sizes[0][place] < 0);

  /** A row for each item that is shown, and those that add up. */
  function arrange<Cell>(items: Cell[], rest: Cell, total: Cell): Cell[] {
    if (!hasTotal) return items;
    return [...(hidden.length ? items.toSpliced(firstBelow < 0 ? items.length : firstBelow, 0, rest) : items), total];
  }

  const arranged = series.map((own) => {
    const listed = shown.map((place) => own.items[place]);
    const rest = totalOf(hidden.map((place) => own.items[place]));
    return { ...own, listed, items: arrange(listed, rest, own.total ?? rest) };
  });
  const columns = arranged.flatMap(({ listed, tone, share, ...own }): Column[] => {
    const peers = arranged.filter((peer) => peer.tone === tone);
    const [figures, ...errors] = withErrors(own, peers);
    // A sum of thousands of small items would dwarf every bar.
    const bars = tone && barsOf(arrange<Estimate | undefined>(listed, undefined, undefined), tone);
    return [{ ...figures, bars }, ...errors, ...(share ? shareColumns(share.heading, own.items, share.of) : [])];
  });

  const wholeTable = (): Table => {
    const places = inOrder(names.keys());
    return {
      heading,
      rows: places.map((place) => ({ name: names[place] })),
      columns: series.flatMap((own) => withErrors({ ...own, tone: undefined, items: places.map((p) => own.items[p]) })),
    };
  };
  return {
    heading,
    rows: arrange<Table['rows'][number]>(
      shown.map((place) => ({ name: names[place] })),
      { name: othersName(hidden.length) },
      { name: 'Total', isStrong: true },
    ),
    columns,
    whole: hidden.length ? { count: names.length, table: wholeTable } : undefined,
  };
}

export function othersName(count: number): string {
  return `${formatCount(count)} other${count === 1 ? '' : 's'}`;
}
