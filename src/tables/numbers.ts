// Numbers as people and spreadsheets write them.

export type DecimalMark = 'point' | 'comma';

/** Starts a cell that a workbook stores as a number, which no decimal mark can change. Never part of a cell's text. */
export const STORED_NUMBER = '\u0001';

/** Starts one that it also shows as a percentage: 0.45 is shown as 45%. */
export const STORED_PERCENT = STORED_NUMBER + STORED_NUMBER;

/** Room for any number with its currency and separators. Longer cells are spared the patterns. */
const LONGEST_NUMBER = 64;

const PLAIN = { point: /^-?\d+(?:\.\d+)?$/, comma: /^-?\d+(?:,\d+)?$/ };
const GROUPED = { point: /^-?[1-9]\d{0,2}(?:,\d{3})+\.\d+$/, comma: /^-?[1-9]\d{0,2}(?:\.\d{3})+,\d+$/ };
export const CURRENCY_CODES = 'USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|HKD|SGD|INR|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR|KRW';
const CURRENCY = new RegExp(`(?:US|HK|NZ|[ACRS])?\\p{Sc}|(?:${CURRENCY_CODES})(?= )|(?<= )(?:${CURRENCY_CODES})`, 'u');

/** Thousands come in threes, or in the Indian manner (12,34,567), and never after a leading zero. */
function digitsPattern(mark: string, thousands: string): RegExp {
  const grouped = `[1-9]\\d{0,2}(?:[${thousands} '’]\\d{3})+|[1-9]\\d?(?:,\\d\\d)+,\\d{3}`;
  return new RegExp(`^(?=[${mark}]?\\d)(\\d*|${grouped})(?:[${mark}](\\d*))?(?:[eE]([+-]?\\d{1,3}))?$`);
}

const DIGITS = { point: digitsPattern('.', ','), comma: digitsPattern(',', '.') };

/** The cell's number, or NaN if it is not one under that decimal mark. */
export function parseNumber(cell: string, mark: DecimalMark): number {
  if (cell.length > LONGEST_NUMBER) return NaN;
  if (PLAIN[mark].test(cell)) return Number(mark === 'comma' ? cell.replace(',', '.') : cell);
  if (cell.startsWith(STORED_NUMBER)) return Number(cell.slice(cell.lastIndexOf(STORED_NUMBER) + 1));
  if (GROUPED[mark].test(cell)) return Number(cell.replace(mark === 'comma' ? /\./g : /,/g, '').replace(',', '.'));
  if (isPlainlyNoNumber(cell)) return NaN;

  const text = cell.normalize('NFKC').replace(/[−–]/, '-').replace(CURRENCY, '');
  const { negative, unsigned } = splitSign(text.replace(/ ?%(?=\)?-?$)|^%/, '').trim());
  const match = DIGITS[mark].exec(unsigned);
  if (!match) return NaN;
  const [, whole, fraction = '', exponent = '0'] = match;
  if (mark === 'comma' && whole.includes(',')) return NaN;
  // Moving the exponent, where dividing by 100 would round, makes 1.1% the very same number as 0.011.
  const power = Number(exponent) - (text.includes('%') ? 2 : 0);
  const value = Number(`${negative ? '-' : ''}0${whole.replace(/\D/g, '')}.${fraction}e${power}`);
  return Number.isFinite(value) ? value : NaN;
}

/** A quick test that spares dates, words and ids the full parse. */
function isPlainlyNoNumber(cell: string): boolean {
  return !/[\d０-９]/.test(cell) || /\d[-/:]\d|[a-df-z]/.test(cell) || (/[A-DF-Z]/.test(cell) && !CURRENCY.test(cell));
}

function splitSign(text: string): { negative: boolean; unsigned: string } {
  const negative = /^\((.*)\)$|^-(.*)$|^(.*)-$/.exec(text);
  const unsigned = negative ? (negative[1] ?? negative[2] ?? negative[3]) : text.replace(/^\+/, '');
  return { negative: negative !== null, unsigned: unsigned.trim() };
}

/** Which marks make a number of the cell: `same` if it does not matter, `ambiguous` if it does, as in 1,234. */
export function decimalMarkOf(cell: string): DecimalMark | 'same' | 'ambiguous' | undefined {
  if (cell.length > LONGEST_NUMBER) return undefined;
  if (/^-?\d+$/.test(cell) || cell.startsWith(STORED_NUMBER)) return 'same';
  const decimals = /^-?\d+[.,](?!\d{3}$)\d+$/.test(cell);
  if (decimals) return cell.includes('.') ? 'point' : 'comma';
  if (isPlainlyNoNumber(cell)) return undefined;
  if (GROUPED.point.test(cell)) return 'point';
  if (GROUPED.comma.test(cell)) return 'comma';
  const withPoint = parseNumber(cell, 'point');
  const withComma = parseNumber(cell, 'comma');
  if (Number.isNaN(withPoint)) return Number.isNaN(withComma) ? undefined : 'comma';
  if (Number.isNaN(withComma)) return 'point';
  return withPoint === withComma ? 'same' : 'ambiguous';
}

export function isPercent(cell: string): boolean {
  return cell.includes('%') || cell.includes(STORED_PERCENT);
}
