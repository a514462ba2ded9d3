// Tells totals from data, by three signs: the row's name, the cells that it leaves empty, and whether it adds up. A name
// alone is not enough, since a company may be called Total. Where the signs disagree, the row is left out with a warning.
import { isGap, kindOf } from './cells.js';
import type { Row } from './context.js';
import { isValue, type Profile } from './profile.js';

const TOTAL = [
  'totals?|totale|totais|totaux|totaal|totalt|total général|sum|summ[ae]|suma|somme|gesamt|insgesamt|ergebnis',
  'i alt|yhteensä|toplam|celkem|összesen|razem|итого?|всего|合計|合计|总计|總計|합계',
].join('|');
const SURE_TOTAL =
  '(?:sub|grand|sous)[- ]?totals?|subtotale|(?:sub|eind)totaal|\\p{L}+summe|gesamt\\p{L}+|小計|小计|総計';
const VAGUE = 'all|net|nav|overall|portfolio|account|aggregate|combined|balance|book|tot\\.?|ttl|soma|saldo|Σ';
const STATISTIC =
  'average|avg|mean|moyenne|mittelwert|durchschnitt|promedio|median|minimum|maximum|count|std\\.? ?dev|highest|lowest';

/** What a name says, from the most telling. */
export type Naming = 'company' | 'total' | 'bare' | 'statistic' | 'prefixed' | 'vague';

const whole = (pattern: string): RegExp => new RegExp(`^(?:${pattern})$`, 'iu');
const NAMINGS: [Naming, RegExp][] = [
  // "Total SA"
  ['company', whole(`(?:${TOTAL}) (?:.* )?(?:s\\.?[ae]\\.?|plc|inc|ltd|llc|ag|nv|corp|co|adr|energies)\\.?`)],
  ['company', whole('total (?:return .+|.* etf)')],
  // "Subtotal", "Account Total", "Total for Rates", "Total:"
  ['total', whole(`(?:.* )?(?:${SURE_TOTAL})(?:[ :(_-].*)?|.+[ _:-](?:${TOTAL})(?: ?\\(.*\\))?:?|totals`)],
  ['total', whole(`(?:${TOTAL})(?::.*| (?:for|of|all) .*| .*:)`)],
  ['bare', whole(TOTAL)],
  ['statistic', whole(`(?:weighted )?(?:${STATISTIC}):?`)],
  // MAX and MIN are tickers.
  ['statistic', /^[Mm](in|ax):?$/],
  // "Total loans", but also "Total Produce"
  ['prefixed', whole(`(?:${TOTAL})[ (_/-].*`)],
  // "Net Asset Value", "Account Total Value", but also "Vanguard Total Stock Market"
  ['vague', whole(`(?:${VAGUE})(?: .*|:)?|.* totals? .*`)],
];

/** Spares nearly every cell the patterns above. */
const MAY_BE_NAMED = new RegExp(`tot|${TOTAL}|[小総]計|小计|^\\W*(?:weighted|${STATISTIC}|min|max|${VAGUE})`, 'iu');

/** Room for "Total for" and a long account's name. */
const LONGEST_LABEL = 120;

export function namingOf(cell: string): Naming | undefined {
  if (cell.length > LONGEST_LABEL || !MAY_BE_NAMED.test(cell)) return undefined;
  const label = cell.replace(/^[\s*=<>[_-]+|[\s*=<>\]_-]+$/g, '').replace(/(?<=[a-z])(?=Totals?$)/, ' ');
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

export function hasNumbers({ cells }: Row): boolean {
  return cells.some((cell) => kindOf(cell) === 'number');
}

export function suspectOf(row: Row, above: Row | undefined, profile: Profile): Suspect | undefined {
  const suspect = namedSuspect(row, above, profile) ?? unnamedSuspect(row, above, profile);
  return suspect && (suspect.naming === 'total' || suspect.naming === 'bare' || hasNumbers(row)) ? suspect : undefined;
}

export function isNamedTotal({ naming }: Suspect): boolean {
  return naming === 'total' || naming === 'bare' || naming === 'prefixed';
}

/**
 * Any word that hints at a total counts in the first cell. In a later one it must be "total" itself, and the words
 * before it must be those of the row above, as a group's are and an id is not.
 */
function namedSuspect(row: Row, above: Row | undefined, { kinds, first }: Profile): Suspect | undefined {
  const { cells } = row;
  const firstFilled = cells.findIndex(Boolean);
  for (let labelAt = firstFilled; labelAt < cells.length; labelAt++) {
    // This spares the numbers of a wide table.
    if (labelAt > Math.max(firstFilled, first + 1) && isValue(kinds[labelAt])) continue;
    const naming = namingOf(cells[labelAt]);
    if (naming === 'vague' && areSiblings(cells[labelAt], above?.cells[labelAt] ?? '')) break;
    const suspect = naming && { row, labelAt, naming };
    if (suspect && (labelAt === firstFilled || isNamedTotal(suspect))) return suspect;
    const cell = cells[labelAt];
    if (kinds[labelAt] === 'text' && !isGap(cell) && cell !== above?.cells[labelAt]) break;
  }
  return undefined;
}

/** Whether two names differ only in a last word, as "Book B" and "Book C" do. */
function areSiblings(name: string, other: string): boolean {
  const stem = name.slice(0, name.lastIndexOf(' ') + 1);
  return stem !== '' && other.startsWith(stem) && !/totals? /i.test(stem);
}

function unnamedSuspect(row: Row, above: Row | undefined, { first }: Profile): Suspect | undefined {
  const lacksName = isGap(row.cells[first] ?? '') && above !== undefined && !isGap(above.cells[first] ?? '');
  const isUnnamed = lacksName && !row.cells.some((cell) => kindOf(cell) === 'date');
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
  const allAddUp = sums > 0 && sums === numbers;
  const addsUp = allAddUp || (sums > 0 && !ofOneRow);
  const isHollow = blanks >= Math.max(1, details);
  const isFirstCell = labelAt === row.cells.findIndex(Boolean);
  if (blanks === 0 && signs.isLongTable && repeats) return 'data';

  switch (naming) {
    case 'total':
      return addsUp || numbers === 0 ? 'total' : 'doubtful';
    case 'bare':
    case 'prefixed':
      return judgeNamesake(naming === 'bare', { ...signs, addsUp, allAddUp, isHollow, isFirstCell });
    case 'company':
      return addsUp && !ofOneRow && isHollow ? 'doubtful' : 'data';
    case 'statistic':
      return isHollow ? 'total' : isLast && details === 0 ? 'doubtful' : 'data';
    case 'unnamed':
      if (isLast) return addsUp && (isHollow || !ofOneRow) ? 'total' : 'data';
      return allAddUp && isHollow && !ofOneRow ? 'total' : 'data';
    case 'vague':
      if (!addsUp || details > 0) return 'data';
      if (isHollow) return isLast && !ofOneRow ? 'total' : allAddUp ? 'doubtful' : 'data';
      return isLast && allAddUp && !ofOneRow ? 'doubtful' : 'data';
  }
}

type Findings = Signs & Record<'addsUp' | 'allAddUp' | 'isHollow' | 'isFirstCell', boolean>;

/** A row named "Total", or "Total" and more, may be a company or a fund. */
function judgeNamesake(isBare: boolean, findings: Findings): Verdict {
  const { addsUp, allAddUp, isHollow, isFirstCell, isLast, isNearSum, ofOneRow, details } = findings;
  if (addsUp && (isHollow || (findings.blanks > 0 && !ofOneRow) || (findings.repeats && allAddUp))) return 'total';
  if (isHollow) {
    if (findings.numbers === 0) return 'total';
    return isBare || isNearSum || (isLast && isFirstCell) ? 'doubtful' : 'data';
  }
  // From here on it has all that a row of data has.
  if (details > 0) return allAddUp && !ofOneRow ? 'doubtful' : 'data';
  if (!isLast) return addsUp && !ofOneRow ? 'doubtful' : 'data';
  if (addsUp) return isBare || !ofOneRow ? 'total' : 'doubtful';
  // Of several numbers, a total would have at least one near its sum. One number alone tells less.
  return isNearSum || (isBare && findings.numbers === 1 && !findings.isLessThanPart) ? 'doubtful' : 'data';
}
