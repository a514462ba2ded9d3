// Dates and timestamps as vendors write them. Nothing here depends on the machine's time zone.

export type DateOrder = 'dmy' | 'mdy' | 'ymd';
/** The forms of dates that are written as one number. */
export type NumericDateForm = 'yyyymmdd' | 'yyyymm' | 'excel' | 'unix';
export type DateForm = DateOrder | NumericDateForm;

export interface Timestamp {
  /** The local time as it is written, in milliseconds since 1970, with any zone ignored. */
  clock: number;
  /** The same time in UTC if the cell has a zone, and otherwise equal to `clock`. Rows are ordered by it. */
  instant: number;
}

export const DAY_MS = 86_400_000;
/** Excel's serial number for 1 January 1970. */
export const EXCEL_DAYS_TO_1970 = 25_569;

/** Room for a weekday, a named month, a time and a zone. Longer cells are spared the patterns. */
const LONGEST_DATE = 48;

/** English, German, French, Spanish, Italian and Dutch, by their first letters. */
const MONTHS = [
  /^(jan|jän|ene|gen)/,
  /^(feb|f[eé]v)/,
  /^(mar|mär|mrz|mrt|maa)/,
  /^(apr|avr|abr)/,
  /^(may|mai|mag|mei)/,
  /^(jun|juin|giu)/,
  /^(jul|juil|lug)/,
  /^(aug|ao[uû]|ago)/,
  /^(sep|set)/,
  /^(oct|okt|ott)/,
  /^nov/,
  /^(dec|dez|déc|dic)/,
];

const TIME =
  /(?:T|,? +|:)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)? ?(?:Z|UTC|GMT)? ?(?:([+-])(\d\d):?(\d\d)?)?(?: [A-Z]{3,4})?$/i;
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? /i;
const ISO_DAY = /^\d{4}-\d\d-\d\d$/;
const YEAR_FIRST = /^(\d{4})(?:[-/年]|\. ?)(\d\d?)(?:(?:[-/月]|\. ?)(\d\d?)[日.]?)?$/;
const THREE_NUMBERS = /^(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)$/;
const MONTH_NAMED = [
  /^(?<day>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?<month>\p{L}{3,10})[.,]?[-/ ]?(?<year>\d{4}|\d\d)$/u,
  /^(?<month>\p{L}{3,10})\.?[-/ ](?<day>\d\d?)(?:st|nd|rd|th)?(?:, ?|[-/ ])(?<year>\d{4}|\d\d)$/u,
  /^(?<year>\d{4})[-/ ]?(?<month>\p{L}{3,10})(?:[-/ ]?(?<day>\d\d?))?$/u,
  /^(?<month>\p{L}{3,10})\.?(?:[-/ ](?=\d{4})|-)(?<year>\d{4}|\d\d)$/u,
];

/** The cell's date, or undefined if it is not one in that form. A date that shows its own order fits every form. */
export function parseDate(cell: string, form: DateForm): Timestamp | undefined {
  if (cell.length > LONGEST_DATE) return undefined;
  // Neither a word nor an id such as "Loan 7" need go through every pattern below.
  if (!/^\d|\d\d$|:/.test(cell)) return undefined;
  if (ISO_DAY.test(cell)) return timestampAt(dayOf(cell.slice(0, 4), Number(cell.slice(5, 7)), cell.slice(8)), 0);
  if (/^\d+(\.\d+)?$/.test(cell)) return timestampAt(numericDay(cell, form), 0);
  const time = cell.includes(':') ? TIME.exec(cell) : null;
  const day = calendarDay(time ? cell.slice(0, time.index) : cell, form);
  if (!time) return timestampAt(day, 0);

  const [, hours, minutes, seconds = '0', half, sign, zoneHours = '0', zoneMinutes = '0'] = time;
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === 'pm' ? 12 : 0) : Number(hours);
  if (hour > 24 || Number(minutes) > 59) return undefined;
  const sinceMidnight = ((hour * 60 + Number(minutes)) * 60 + Number(seconds.replace(',', '.'))) * 1000;
  const offset = (sign === '-' ? -1 : 1) * (Number(zoneHours) * 60 + Number(zoneMinutes)) * 60_000;
  return timestampAt(day + sinceMidnight, offset);
}

function timestampAt(clock: number, offset: number): Timestamp | undefined {
  return Number.isNaN(clock) ? undefined : { clock, instant: clock - offset };
}

/** Whether day-first and month-first can differ for the cell. */
export function needsOrder(cell: string): boolean {
  return /^\d\d?[-/.] ?\d\d?[-/.]/.test(cell);
}

/** ISO 8601, with the time only if there is one. */
export function formatClock(clock: number): string {
  return new Date(clock).toISOString().replace(/(T00:00:00)?\.000Z$|Z$/, '');
}

function calendarDay(text: string, form: DateForm): number {
  const yearFirst =
    YEAR_FIRST.exec(text) ?? /^(\d{4})(\d\d)(\d\d)$/.exec(text) ?? /^(\d{4}) ?M(\d\d)$/.exec(text) ?? undefined;
  if (yearFirst) return dayOf(yearFirst[1], Number(yearFirst[2]), yearFirst[3]);

  const [, first, second, third] = THREE_NUMBERS.exec(text) ?? [];
  if (third) {
    if (form === 'dmy') return dayOf(third, Number(second), first);
    if (form === 'mdy') return dayOf(third, Number(first), second);
    return form === 'ymd' && third.length === 2 ? dayOf(first, Number(second), third) : NaN;
  }

  const [, month, year] = /^(\d\d?)\/(\d{4})$/.exec(text) ?? [];
  if (year) return dayOf(year, Number(month));

  const words = text.replace(WEEKDAY, '').toLowerCase();
  for (const pattern of MONTH_NAMED) {
    const parts = pattern.exec(words)?.groups;
    if (parts) return dayOf(parts.year, MONTHS.findIndex((name) => name.test(parts.month)) + 1, parts.day);
  }
  return NaN;
}

function numericDay(digits: string, form: DateForm): number {
  const value = Number(digits);
  switch (form) {
    case 'yyyymmdd':
    case 'yyyymm': {
      // A column of whole numbers with a gap comes out of pandas as 20240102.0.
      const fits = String(value).length === form.length && Number.isInteger(value) && /^(18|19|20|21)/.test(digits);
      return fits ? dayOf(digits.slice(0, 4), Number(digits.slice(4, 6)), digits.slice(6, form.length) || '1') : NaN;
    }
    case 'excel':
      // From 1927 to 2119. Smaller numbers are more likely to count days or years.
      return value >= 10_000 && value < 80_000 ? Math.round((value - EXCEL_DAYS_TO_1970) * 86_400) * 1000 : NaN;
    case 'unix':
      // Seconds or milliseconds, from 1973 to 2128.
      return value >= 1e8 && value < 5e9 ? value * 1000 : value >= 1e11 && value < 5e12 ? value : NaN;
    default:
      return NaN;
  }
}

/** Two-digit years run from 1969 to 2068, as in POSIX. */
function dayOf(yearDigits: string, month: number, dayDigits = '1'): number {
  const written = Number(yearDigits);
  const year = yearDigits.length > 2 ? written : written + (written < 69 ? 2000 : 1900);
  const day = Number(dayDigits);
  if (year < 1600 || month < 1 || month > 12 || day < 1) return NaN;
  const midnight = Date.UTC(year, month - 1, 1) + (day - 1) * DAY_MS;
  return day <= 28 || midnight < Date.UTC(year, month, 1) ? midnight : NaN;
}
