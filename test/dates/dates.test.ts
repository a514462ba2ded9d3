import { describe, expect, it } from 'vitest';
import { Calendar } from '../../src/dates/calendar.js';
import { addMonths, civilDateOf, dateField, formatDate, parseDate } from '../../src/dates/date.js';
import { yearFraction } from '../../src/dates/day-count.js';
import { remainingPeriods } from '../../src/dates/schedule.js';

describe('days', () => {
  it("agree with JavaScript's own calendar from 1895 to 2105", () => {
    const calendar = new Calendar();
    const wrong = [];
    for (let day = parseDate('1895-01-01'); day < parseDate('2105-01-01'); day++) {
      const date = new Date(day * 86_400_000);
      const iso = date.toISOString().slice(0, 10);
      const isWeekday = date.getUTCDay() % 6 !== 0;
      if (formatDate(day) !== iso || parseDate(iso) !== day || calendar.isBusinessDay(day) !== isWeekday)
        wrong.push(iso);
    }
    expect(wrong).toEqual([]);
  });

  it('are refused if they do not exist, or are years', () => {
    expect(dateField.safeParse('2024-02-29').success).toBe(true);
    expect(dateField.safeParse('2023-02-29').error.issues[0].message).toMatch(/a date that exists/);
    expect(dateField.safeParse(5).error.issues[0].message).toMatch(/not a number of years/);
  });

  it.each([
    ['2029-02-28', -6, '2028-08-31'],
    ['2028-02-28', -6, '2027-08-28'],
    ['2030-08-30', -6, '2030-02-28'],
    ['2030-08-30', -30, '2028-02-29'],
    ['2030-08-30', -12, '2029-08-30'],
    ['2024-11-30', 2, '2025-01-31'],
  ])('move from %s by %i months to %s', (from, months, to) => {
    expect(formatDate(addMonths(civilDateOf(parseDate(from)), months))).toBe(to);
  });
});

describe('a calendar', () => {
  const calendar = new Calendar(['2024-12-25', '2024-03-29'].map(parseDate));

  it.each([
    ['2024-12-24', '2024-12-24', '2024-12-24'],
    ['2024-12-25', '2024-12-26', '2024-12-26'],
    ['2024-06-01', '2024-06-03', '2024-06-03'],
    ['2024-06-29', '2024-07-01', '2024-06-28'],
    ['2024-03-31', '2024-04-01', '2024-03-28'],
  ])('rolls %s to %s, or modified to %s', (day, following, modified) => {
    expect(formatDate(calendar.following(parseDate(day)))).toBe(following);
    expect(formatDate(calendar.modifiedFollowing(parseDate(day)))).toBe(modified);
  });
});

describe('a day count', () => {
  it.each([
    ['ACT/360', '2024-01-31', '2024-03-31', 60 / 360],
    ['ACT/365F', '2024-01-01', '2025-01-01', 366 / 365],
    ['30/360', '2024-01-31', '2024-03-31', 60 / 360],
    ['30/360', '2024-02-29', '2024-08-31', 182 / 360],
    ['30E/360', '2024-02-29', '2024-08-31', 181 / 360],
    ['30/360', '2023-08-31', '2024-02-29', 179 / 360],
    ['ACT/ACT', '2024-05-15', '2024-06-28', 44 / 368],
  ])('%s from %s to %s', (dayCount, start, end, expected) => {
    const period = { regularDays: 184, frequency: 2 };
    expect(yearFraction(dayCount, parseDate(start), parseDate(end), period)).toBe(expected);
  });
});

describe('a schedule', () => {
  function periodsOf({ start, maturity, ...terms }, asOf) {
    const days = { start: start && parseDate(start), maturity: parseDate(maturity) };
    return remainingPeriods({ ...terms, ...days }, new Calendar(), parseDate(asOf)).map((period) => [
      ...[period.start, period.end, period.payment].map(formatDate),
      period.accrual,
    ]);
  }
  const bond = { maturity: '2025-08-31', frequency: 2, dayCount: 'ACT/ACT', rolls: 'payments' };
  const swap = { maturity: '2025-08-31', frequency: 2, dayCount: 'ACT/360', rolls: 'all' };

  it("rolls only a bond's payments, and makes its first coupon short", () => {
    expect(periodsOf({ ...bond, start: '2024-06-03' }, '2024-06-28')).toEqual([
      ['2024-06-03', '2024-08-31', '2024-09-02', 89 / 368],
      ['2024-08-31', '2025-02-28', '2025-02-28', 0.5],
      ['2025-02-28', '2025-08-31', '2025-09-01', 0.5],
    ]);
  });

  it('keeps a coupon until the day on which it is paid', () => {
    expect(periodsOf(bond, '2024-09-01')).toHaveLength(3);
    expect(periodsOf(bond, '2024-09-02')).toHaveLength(2);
    expect(periodsOf(bond, '2025-09-01')).toEqual([]);
  });

  it("rolls all of a swap's dates", () => {
    expect(periodsOf({ ...swap, start: '2024-06-01' }, '2024-01-01')).toEqual([
      ['2024-06-03', '2024-08-30', '2024-08-30', 88 / 360],
      ['2024-08-30', '2025-02-28', '2025-02-28', 182 / 360],
      ['2025-02-28', '2025-08-29', '2025-08-29', 182 / 360],
    ]);
  });

  it('has no first period where rolling leaves it no days', () => {
    expect(periodsOf({ ...swap, start: '2024-08-30' }, '2024-01-01')).toHaveLength(2);
  });
});
