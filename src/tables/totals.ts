// Tells totals from data, by three signs: the row's name, the cells that it leaves empty, and whether it adds up. A name
// alone is not enough, since a company may be called Total. Where the signs disagree, the row is left out with a warning.
import { isGap, kindOf } from './cells.js';
import type { Row } from './context.js';
import { isValue, type Profile } from './profile.js';

const TOTAL =
  'totals?|totale|totaal|totalt|total général|sum|summe|suma|somme|gesamt|insgesamt|razem|итого|всего|合計|合计|总计';
const SURE_TOTAL = '(?:sub|grand|sous)[- ]?totals?|subtotale|subtotaal|\\p{L}+summe|gesamt\\p{L}+|小計|小计|総計';
const STATISTIC = 'average|avg|mean|median|minimum|maximum|count|std\\.? ?dev|highest|lowest';

/** What a name says, from the most telling. */
export type Naming = 'company' | 'total' | 'bare' | 'statistic' | 'prefixed' | 'vague';

const whole = (pattern: string): RegExp => new RegExp(`^(?:${pattern})$`, 'iu');
const NAMINGS: [Naming, RegExp][] = [
  // "Total SA"
  ['company', whole(`(?:${TOTAL}) (?:.* )?(?:s\\.?[ae]\\.?|plc|inc|ltd|llc|ag|nv|corp|co|adr|energies)\\.?`)],
  // "Subtotal", "Account Total", "Total for Rates", "Total:"
  ['total', whole(`(?:.* )?(?:${SURE_TOTAL})(?:[ :(_-].*)?|.+[ _:-](?:${TOTAL})(?: ?\\(.*\\))?:?|totals`)],
  ['total', whole(`(?:${TOTAL})(?::.*| (?:for|of|all) .*| .*:)`)],
  ['bare', whole(TOTAL)],
  ['statistic', whole(`(?:weighted )?(?:${STATISTIC}):?`)],
  // MAX and MIN are tickers.
  ['statistic', /^[Mm](in|ax):?$/],
  // "Total loans", but also "Total Return Fund"
  ['prefixed', whole(`(?:${TOTAL})[ (_/-].*`)],
  ['vague', whole('(?:all|net|overall|portfolio|aggregate|combined|balance|book)(?: .*|:)?')],
];

/** Spares nearly every cell the patterns above. */
const MAY_BE_NAMED = new RegExp(
  `total|${TOTAL}|小計|小计|総計|^\\W*(?:weighted|${STATISTIC}|min|max|all|net|overall|portfolio|aggregate|combined|balance|book)`,
  'iu',
);

/** Room for "Total for" and a long account's name. */
const LONGEST_LABEL = 120;

export function namingOf(cell: string): Naming | undefined {
  if (cell.length > LONGEST_LABEL || !MAY_BE_NAMED.test(cell)) return undefined;
  const label = cell.replace(/^[\s*=<>[_-]+|[\s*=<>\]_-]+$/g, '');
  return NAMINGS.find(([, pattern]) => pattern.test(label))?.[0];
}

/** A row that may be a total. */
export interface Suspect {
  row: Row;
  /** The column of its name; −1 if it has none. */
  labelAt: number;
  naming: Naming | 'unnamed';
}

/** Whether the row has a word such as "Total" or "Average" where a date or a number belongs, which no data has. */
export function isMisplacedSummary({ cells }: Row, { kinds }: Profile): boolean {
  const at = cells.findIndex(Boolean);
  if (!isValue(kinds[at]) || /^[\d.-]/.test(cells[at])) return false;
  const naming = namingOf(cells[at]);
  if (naming) return naming !== 'vague' && naming !== 'company';
  return new RegExp(`^(?:${STATISTIC}|min|max)\\b`, 'i').test(cells[at]);
}

export function suspectOf(row: Row, above: Row | undefined, { kinds, first }: Profile): Suspect | undefined {
  const { cells } = row;
  const firstFilled = cells.findIndex(Boolean);
  for (let labelAt = firstFilled; labelAt < cells.length; labelAt++) {
    // In a dated table only the first cell is read as a name, which spares the numbers of a wide one.
    if (labelAt > firstFilled && isValue(kinds[labelAt]) && labelAt > first + 1) continue;
    const naming = namingOf(cells[labelAt]);
    if (naming && (labelAt === firstFilled || !['vague', 'statistic'].includes(naming)))
      return { row, labelAt, naming };
  }
  const lostItsName = isGap(cells[first] ?? '') && above !== undefined && !isGap(above.cells[first] ?? '');
  const isUnnamed = lostItsName && !cells.some((cell) => kindOf(cell) === 'date');
  return isUnnamed ? { row, labelAt: -1, naming: 'unnamed' } : undefined;
}

/** What the rest of the table says about a suspect. */
export interface Signs {
  /** How many cells it leaves empty that the rows of data fill. */
  blanks: number;
  /** How many words and dates it has beside its name, as a position has a sector or a maturity. */
  details: number;
  /** How many numbers it has, other than zeros. */
  numbers: number;
  /** How many of those are the sum of a run of rows next to it. */
  sums: number;
  /** Whether that run is one row, which a row of data may well repeat. */
  ofOneRow: boolean;
  /** Whether some number is close to the sum above, as a total is that counts a row which the file lacks. */
  isNearSum: boolean;
  /** Whether some number is less than one of the positive numbers above it. */
  isLessThanPart: boolean;
  /** Whether only other suspects follow it in its block. */
  isLast: boolean;
  /** Whether another suspect has its name. */
  repeats: boolean;
  /** Whether the table has a row for each position and scenario, so that a total is a series of its own. */
  isLongTable: boolean;
}

export type Verdict = 'data' | 'total' | 'doubtful';

export function judge({ naming, labelAt, row }: Suspect, signs: Signs): Verdict {
  const { blanks, details, numbers, sums, ofOneRow, isLast, repeats } = signs;
  const addsUp = sums > 0 && (!ofOneRow || sums === numbers);
  const isHollow = blanks >= Math.max(1, details);
  const leftOut = addsUp || numbers === 0 ? 'total' : 'doubtful';

  if (blanks === 0 && signs.isLongTable && repeats) return 'data';
  switch (naming) {
    case 'company':
      return addsUp && isHollow ? 'total' : 'data';
    case 'unnamed':
      return addsUp && (isHollow || (isLast && !ofOneRow)) ? 'total' : 'data';
    case 'vague':
      if (!addsUp || ofOneRow || details > 0 || !isLast) return 'data';
      return isHollow ? 'total' : 'doubtful';
    case 'statistic':
      return isHollow ? 'total' : isLast && details === 0 ? 'doubtful' : 'data';
    case 'total': {
      const describesData = blanks === 0 && !addsUp && row.cells.slice(0, labelAt).some(Boolean);
      return describesData ? 'data' : leftOut;
    }
  }
  // What is left is "Total" or "Total something", which may be a company or a fund.
  if (isHollow || (addsUp && (blanks > 0 || (repeats && sums === numbers)))) return leftOut;
  if (details > 0) return addsUp && !ofOneRow && sums === numbers ? 'doubtful' : 'data';
  if (addsUp && (isLast || !ofOneRow)) return isLast ? 'total' : 'doubtful';
  return isLast && (signs.isNearSum || (naming === 'bare' && !signs.isLessThanPart)) ? 'doubtful' : 'data';
}
