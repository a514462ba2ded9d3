import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { kindOf } from '../../src/tables/cells.js';
import { formatClock, parseDate } from '../../src/tables/dates.js';
import { decimalMarkOf, parseNumber } from '../../src/tables/numbers.js';

describe('numbers', () => {
  test.each([
    ['1,234,567.5', 'point', 1234567.5],
    ['12,34,567.5', 'point', 1234567.5],
    ['1.234.567,5', 'comma', 1234567.5],
    ['1\u202f234,5', 'comma', 1234.5],
    ["1'234.5", 'point', 1234.5],
    ['(1,234.50)', 'point', -1234.5],
    ['$(12.5)', 'point', -12.5],
    ['-$12.5', 'point', -12.5],
    ['12,5 €', 'comma', 12.5],
    ['USD 12.5', 'point', 12.5],
    ['12.5-', 'point', -12.5],
    ['−12.5', 'point', -12.5],
    ['+1.1%', 'point', 0.011],
    ['(1,1 %)', 'comma', -0.011],
    ['1,5E-3', 'comma', 0.0015],
    ['.5', 'point', 0.5],
    ['１２．５', 'point', 12.5],
  ])('%s with a decimal %s is %d', (text, mark, value) => expect(parseNumber(text, mark)).toBe(value));

  test.each(['', '-', '1,23.4', '1.2.3', '0x10', 'Infinity', '1e999', '--1', '(-1)', '12 apples', '1.5M', '1%%'])(
    '%j is not a number',
    (text) => expect(decimalMarkOf(text)).toBeUndefined(),
  );

  test('only a number that could be thousands is ambiguous', () => {
    const marks = ['1,234', '12.345', '0,234', '1234.567', '1,23', '1,234,567', '12'].map(decimalMarkOf);
    expect(marks).toEqual(['ambiguous', 'ambiguous', 'comma', 'point', 'comma', 'point', 'same']);
  });

  test("whatever the platform's own formatter writes is read back", () => {
    const locales = [
      ['en-US', 'point'],
      ['en-IN', 'point'],
      ['de-CH', 'point'],
      ['de-DE', 'comma'],
      ['fr-FR', 'comma'],
      ['sv-SE', 'comma'],
    ];
    const property = fc.property(fc.integer(), fc.constantFrom(...locales), (cents, [locale, mark]) => {
      expect(parseNumber((cents / 100).toLocaleString(locale), mark)).toBe(cents / 100);
    });
    fc.assert(property, { seed: 1 });
  });
});

describe('dates', () => {
  test.each([
    ['2024-01-31', 'dmy'],
    ['2024/1/31', 'dmy'],
    ['31.01.2024', 'dmy'],
    ['1/31/24', 'mdy'],
    ['24/01/31', 'ymd'],
    ['31-Jan-24', 'mdy'],
    ['31JAN2024', 'mdy'],
    ['Jan 31, 2024', 'dmy'],
    ['Wednesday, January 31, 2024', 'dmy'],
    ['31. Januar 2024', 'dmy'],
    ['2024年1月31日', 'dmy'],
    ['1/31/2024 12:00:00 AM', 'mdy'],
    ['20240131', 'yyyymmdd'],
    ['20240131.0', 'yyyymmdd'],
    ['45322', 'excel'],
    ['1706659200', 'unix'],
    ['1706659200000', 'unix'],
  ])('%s as %s', (text, form) => expect(formatClock(parseDate(text, form).clock)).toBe('2024-01-31'));

  test('a zone moves the instant and not the date', () => {
    const { clock, instant } = parseDate('2024-01-31 00:00:00+09:00', 'ymd');
    expect([formatClock(clock), formatClock(instant)]).toEqual(['2024-01-31', '2024-01-30T15:00:00']);
  });

  test.each(['2023-02-29', '2024-13-01', '31/31/2024', '2024-01-31 25:00', 'SPX 2024'])('%s is text', (text) =>
    expect(kindOf(text)).toBe('text'),
  );
});
