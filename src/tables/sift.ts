// Once every row is in, weighs those that may be totals against the rest of the table.
import { isGap, isScenarioColumnName, kindOf, normalizeName } from './cells.js';
import type { Body } from './packer.js';
import type { Profile } from './profile.js';
import { cutColumn, type CutColumn, isSum, NO_ROWS, plus, type Sum, sumOf } from './sums.js';
import { cellsOf, forEachCell } from './table.js';
import { judge, type Signs, type Suspect, type Verdict } from './totals.js';

/** A column counts as one that rows of data fill if no more than this share of them leave it empty. */
const RARE_GAPS = 0.1;

/** A number within this share of the sum above is near it. */
const NEAR = 0.1;

/** A total may cover the rows of up to this many subtotals above it, or all the rows. */
const MOST_SUBTOTALS = 50;

/** A report ends with a few totals at most, so a longer run of suspects is not taken for its end. */
const MOST_LAST_ROWS = 5;

export interface PlacedSuspect extends Suspect {
  /** Its index among the rows of the body. */
  index: number;
}

export interface Layout {
  names: string[];
  profile: Profile;
  /** The index of the first row of each block but the first. */
  blockStarts: Set<number>;
  /** The indices of rows that are already known to be no data. */
  dropped: Set<number>;
}

export function siftTotals(
  suspects: PlacedSuspect[],
  body: Body,
  { names, profile, blockStarts, dropped }: Layout,
): Verdict[] {
  if (suspects.length === 0) return [];
  const cuts = suspects.map(({ index }) => index);
  const numeric = [...names.keys()].filter((at) => profile.kinds[at] === 'number');
  const ledgers = numeric.map((at) => new Ledger(cutColumn(body.packedColumns[at], cuts)));
  const usual = usuallyFilled(body, new Set([...cuts, ...dropped]));
  const keys = [...names.keys()].filter((at) => profile.kinds[at] === 'date' || isScenarioColumnName(names[at]));
  // A list may have the day of its export in every row, which tells nothing of any.
  const hasManyRows = body.rowNumbers.length - suspects.length > 1;
  const stamps = keys.filter(
    (at) => hasManyRows && new Set(cellsOf({ packedCells: body.packedColumns[at] })).size === 1,
  );
  const isLongTable = keys.length > stamps.length;
  const labels = suspects.map(({ row, labelAt }) => normalizeName(row.cells[labelAt] ?? ''));
  const counts = new Map<string, number>();
  for (const label of labels) counts.set(label, (counts.get(label) ?? 0) + 1);

  const endsBlock = (index: number): boolean => index + 1 === body.rowNumbers.length || blockStarts.has(index + 1);
  return suspects.map((suspect, place) => {
    const { row, labelAt, index } = suspect;
    const isDetail = (cell: string, at: number): boolean =>
      at !== labelAt && !stamps.includes(at) && /text|date/.test(kindOf(cell));
    const followers = cuts.slice(place, place + MOST_LAST_ROWS).filter((cut, step) => cut === index + step);
    const verdict = judge(suspect, {
      ...sumSigns(ledgers, place),
      blanks: usual.filter((at) => isGap(row.cells[at] ?? '')).length,
      details: row.cells.filter(isDetail).length,
      isLast: followers.some(endsBlock),
      repeats: labelAt >= 0 && counts.get(labels[place]) !== 1,
      isLongTable,
    });
    for (const ledger of ledgers) ledger.pass(place, verdict === 'data');
    return verdict;
  });
}

/** The indices of the columns that nearly all rows of data fill. */
function usuallyFilled({ packedColumns, rowNumbers }: Body, others: Set<number>): number[] {
  const rows = rowNumbers.length - others.size;
  return [...packedColumns.keys()].filter((at) => {
    let gaps = 0;
    forEachCell(packedColumns[at], (cell, row) => (gaps += Number(isGap(cell) && !others.has(row))));
    return rows > 0 && gaps <= RARE_GAPS * rows;
  });
}

type SumSigns = Pick<Signs, 'numbers' | 'sums' | 'ofOneRow' | 'isNearSum' | 'isLessThanPart'>;

function sumSigns(ledgers: Ledger[], place: number): SumSigns {
  const numbers = ledgers.map((ledger) => ledger.at(place)).filter(({ value }) => value !== 0);
  // The same run of rows must serve for all of a row's numbers.
  let best = { sums: 0, ofOneRow: true };
  for (const [run, { rows }] of numbers[0]?.runs.entries() ?? []) {
    const sums = numbers.filter(({ value, runs }) => isSum(value, runs[run])).length;
    const isBetter = sums > best.sums || (sums > 0 && best.ofOneRow && rows > 1 && best.sums < numbers.length);
    if (isBetter || (sums === numbers.length && rows > 1)) best = { sums, ofOneRow: rows === 1 };
  }
  return {
    ...best,
    numbers: numbers.length,
    isNearSum: numbers.some(({ value, runs: [above] }) => above.rows > 1 && Math.abs(value / above.signed - 1) <= NEAR),
    isLessThanPart: numbers.some(
      ({ value, runs: [above] }) => above.signed === above.absolute && value < above.largest,
    ),
  };
}

/** Goes down one column from suspect to suspect, and keeps the sums of the rows of data. */
class Ledger {
  /** The groups that totals have closed, the latest first. */
  private readonly closed: Sum[] = [];
  private open = NO_ROWS;
  private passed = NO_ROWS;
  private readonly whole: Sum;

  constructor(private readonly column: CutColumn) {
    this.whole = column.runs.reduce(plus);
  }

  /** A suspect's number, and the sums that it could be: first its own group's, then wider ones, then those below. */
  at(place: number): { value: number; runs: Sum[] } {
    const { values, runs: between } = this.column;
    const runs = [plus(this.open, between[place])];
    for (const group of this.closed) runs.push(plus(runs[runs.length - 1], group));
    runs.push(plus(this.passed, between[place]));
    // A total may also head its rows, if the table starts with one that does.
    if ((this.closed.at(-1) ?? runs[0]).rows === 0) runs.push(between[place + 1], this.whole);
    return { value: values[place], runs };
  }

  pass(place: number, isData: boolean): void {
    const { values, runs } = this.column;
    const added = isData ? plus(runs[place], sumOf(values[place])) : runs[place];
    this.passed = plus(this.passed, added);
    this.open = plus(this.open, added);
    if (isData) return;
    if (this.closed.unshift(this.open) > MOST_SUBTOTALS) this.closed.pop();
    this.open = NO_ROWS;
  }
}
