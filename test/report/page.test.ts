import { parseHTML } from 'linkedom';
import { describe, expect, test } from 'vitest';
import { projectionOf } from '../../src/report/charts/ellipse.js';
import { reportPage } from '../../src/report/page.js';
import { schedulePage } from '../../src/report/schedule-page.js';
import { resultTable } from '../../src/report/terminal.js';
import { compute } from '../support/compute.js';
import { MEASURES, resultOf, SMALL_BOOK } from './support.js';

const job = { id: 'job-1', status: 'succeeded', progress: 1, createdAt: '2024-01-31T17:30:00.000Z' };

function read(markup) {
  expect(markup).not.toMatch(/NaN|undefined|Infinity|\[object/);
  const { document } = parseHTML(markup);
  const textOf = (node) => node.textContent.replace(/\s+/g, ' ').trim();
  const texts = (selector, within = document) => [...within.querySelectorAll(selector)].map(textOf);
  const section = (title) => [...document.querySelectorAll('section')].find((it) => texts('h2', it)[0] === title);
  const values = texts('dd');
  return {
    markup,
    texts,
    section,
    text: textOf(document.querySelector('body')),
    facts: Object.fromEntries(texts('dt').map((name, i) => [name, values[i]])),
    /** The cells of a section's tables, without those of the bars. */
    rows: (title) => [...section(title).querySelectorAll('tbody tr')].map((row) => texts('td:not(.bars)', row)),
  };
}

const open = async (report) => read(await reportPage(report));
const sampling = { method: 'mc', samples: 1024 };

describe("a portfolio's report", () => {
  const model = {
    type: 'portfolio',
    asOf: '2025-01-01',
    currency: 'EUR',
    horizon: { days: 10 },
    assets: [{ id: 'A', spot: 200, volatility: 0.2 }],
    curves: [{ id: 'EUR', tenors: ['1Y', '2Y'], rates: [0, 0], volatility: 0.01 }],
    correlation: 0.2,
    positions: [
      { id: 'shares', type: 'stock', asset: 'A', quantity: 50 },
      { id: 'call', type: 'european', asset: 'A', right: 'call', strike: 200, maturity: 1, quantity: 10 },
      { id: 'payment', type: 'cash', maturity: '2027-01-01', quantity: 1e6 },
    ],
  };
  const fall = [{ parameter: 'spot', relative: -0.2 }];
  const result = compute({
    model,
    measures: MEASURES,
    sampling,
    sensitivities: { wrt: ['spot', 'volatility', 'rate'] },
    greeks: true,
    contributions: true,
    drivers: true,
    stress: [{ id: 'crash', shocks: [...fall, { parameter: 'rate[EUR/2Y]', absolute: 0.005 }] }],
    whatIf: [{ id: 'sold', remove: ['shares'] }],
    optimize: { positions: [{ id: 'shares', min: 20 }] },
  });

  test('opens with what was measured, as the terminal does, and asks for nothing from outside', async () => {
    const { facts, texts, markup } = await open({ job, result });
    expect(texts('h2')[0]).toBe('What was measured');
    expect(facts).toMatchObject({ 'Valuation date': '2025-01-01', Horizon: '10 trading days', Currency: 'EUR' });
    expect(resultTable(result)).toMatch(/^.*\nValuation date +2025-01-01\nHorizon +10 trading days\nCurrency +EUR\n/);
    expect(markup).not.toMatch(/<script|<link|<img|\bsrc=|href="[^#]|url\(|@import/);
  });

  test("gives derivatives and moves in desks' units", async () => {
    const { rows, texts } = await open({ result });
    // At the money and at no interest, Δ = Φ(σ/2) = 0.53983 and vega = S·φ(σ/2) = 79.39. A payment's DV01 is −T/10,000.
    expect(rows('Greeks')).toEqual([
      ['spot[A]', '110.8'],
      ['volatility[A]', '7.939'],
    ]);
    expect(rows('Key-rate risk')[1]).toEqual(['2Y', '-200.0']);
    expect(texts('h3').join()).toMatch(/per basis point.*per 1% of spot.*per volatility point/);
    expect(rows('Stress losses').slice(-2)).toEqual([
      ['A', '-20.00%'],
      ['EUR/2Y', '50.0 bp'],
    ]);
  });

  test('has a picture and a table for every answer, and one number of decimals in a column', async () => {
    const { section, texts } = await open({ result });
    for (const title of ['Contributions', 'Key-rate risk', 'Drivers', 'Stress losses', 'What if', 'Best hedge']) {
      expect(section(title).querySelector('svg rect'), title).not.toBeNull();
      expect(section(title).querySelector('table'), title).not.toBeNull();
      for (const table of section(title).querySelectorAll('table')) {
        for (let column = 2; column <= texts('th', table).length; column++) {
          const figures =
            texts(`td:nth-child(${column})`, table)
              .join(' ')
              .match(/[\d,.]+/g) ?? [];
          expect(new Set(figures.map((figure) => figure.split('.')[1]?.length)).size, title).toBeLessThan(2);
        }
      }
    }
  });

  test('says on a phone which of two measures has the bars', async () => {
    const { section, texts } = await open({ result });
    const table = section('Contributions').querySelector('table');
    expect(texts('th.bars .on-phone', table)).toEqual([`Bars: ${texts('th.figure', table)[0]}`]);
  });

  test('of an earlier version says what its request knows, and names its measures', async () => {
    const warnings = [{ code: 'thin-tail', message: 'Measure 1 (cvar) depends on "measure 0".' }];
    const earlier = { ...result, subject: undefined, model: undefined, warnings };
    expect((await open({ result: earlier })).facts.Horizon).toBe('Not recorded');
    const positions = { dataset: `book@${'5e'.repeat(16)}` };
    const readRequest = () => ({ model: { ...model, horizon: 0.5, positions } });
    const { facts, text } = await open({ result: earlier, readRequest });
    expect(facts).toMatchObject({ Horizon: '0.5 years (126 trading days)', Data: 'book (5e5e5e5e)' });
    expect(text).toContain('CVaR 97.5% depends on "measure 0".');
  });
});

test("a credit book's report has its exposure and its expected loss", async () => {
  const loan = { sector: 's', assetCorrelation: 0.2, lgd: 0.5 };
  const obligors = [
    { ...loan, id: 'a', exposure: 3000, pd: 0.02 },
    { ...loan, id: 'b', exposure: 1000, pd: 0.1 },
  ];
  const result = compute({ model: { type: 'credit', sectors: ['s'], obligors }, measures: MEASURES, sampling });
  const { facts } = await open({ result });
  expect(facts).toMatchObject({ Exposure: '4,000', 'Expected loss': '80.00, or 2% of the exposure' });
});

test("a waterfall's steps lead from the figure before to the figure now", async () => {
  const figure = (estimate) => ({ estimate, standardError: null, interval: null });
  const parts = Object.entries({ down: -30, up: 100, unexplained: 0 }).map(([name, it]) => ({ name, ...figure(it) }));
  const result = {
    ...resultOf(SMALL_BOOK),
    measures: [{ ...MEASURES[0], ...figure(170) }],
    regions: { measures: { components: [], box: [], ellipsoid: null } },
    explain: { since: {}, measures: [{ before: figure(100), change: figure(70), parts }] },
  };
  const { section, rows } = await open({ result });
  const bars = [...section('Why it moved').querySelectorAll('rect')];
  expect(
    rows('Why it moved').map(([name], r) => [name, bars[r].getAttribute('x'), bars[r].getAttribute('width')]),
  ).toEqual([
    ['Before', '0%', '50%'],
    ['up', '50%', '50%'],
    ['down', '85%', '15%'],
    ['unexplained', '85%', '0%'],
    ['Now', '0%', '85%'],
    ['Change', '50%', '35%'],
  ]);
});

test('a backtest marks its exceptions, and the worst scenarios are listed', async () => {
  const model = { type: 'scenarios', values: 'loss', positions: [{ id: 'a', series: [1, 9, 2, 5, 7] }] };
  const result = compute({ model, measures: [MEASURES[0]], backtest: { forecasts: [[5, 5, 5, 5, 5]] } });
  const { section, rows } = await open({ result });
  expect(section('Backtest').querySelectorAll('.on-desk circle')).toHaveLength(2);
  expect(rows('Backtest').slice(1, 3)).toEqual([
    ['5', '5.000', '7.000', '2.000'],
    ['2', '5.000', '9.000', '4.000'],
  ]);
  expect(section('Backtest').textContent).toMatch(/conditional coverage asks both[^]*Conditional coverage p/);
  expect(rows('Worst scenarios')[0]).toEqual(['2', '9.000']);
});

test('a VaR below the worst scenarios does not pass for the next of them', async () => {
  const series = Array.from({ length: 100 }, (_, i) => i);
  const model = { type: 'scenarios', values: 'loss', positions: [{ id: 'a', series }] };
  const textAt = async (level) => (await open({ result: compute({ model, measures: [{ type: 'var', level }] }) })).text;
  expect(await textAt(0.8)).toContain('Only the worst 10 of 100 are listed');
  expect(await textAt(0.95)).not.toContain('Only the worst');
});

test("users' text stays text", async () => {
  const texts = ['<script>alert(1)</script>', '</title><img src=x>', '"><i id=x>&amp;', '</pre><img>'];
  const factors = Array.from({ length: 40 }, (_, i) => [texts[i % 4] + i, i + 1, texts[i % 4].replaceAll('/', '')]);
  const result = resultOf(factors, { sampling });
  result.warnings.push({ code: 'x', message: texts[0] });
  result.subject.currency = texts[1];
  const page = await open({ job: { ...job, label: texts[1] }, result });
  expect(page.texts('script, img, #x')).toEqual([]);
  for (const [id] of factors) expect(page.text).toContain(id);
});

test('a large book shows its largest hedges beside its largest risks, and lists every row', async () => {
  const idOf = (i) => `${'long '.repeat(8)}${i}${' name'.repeat(8)}`;
  const positions = Array.from({ length: 1500 }, (_, i) => ({
    id: idOf(i),
    series: [0, i < 1490 ? 100 + i : 1489 - i],
  }));
  const model = { type: 'scenarios', values: 'loss', positions };
  const result = compute({ model, measures: [MEASURES[1]], contributions: true });
  const { rows, texts, markup } = await open({ result });
  const names = rows('Contributions').map(([name]) => name);
  expect([names[0], names[8], ...names.slice(-2)]).toEqual([idOf(1489), '1,484 others', idOf(1499), 'Total']);
  expect(
    new Set(
      texts('pre')
        .join()
        .match(/long \d+ name/g),
    ).size,
  ).toBe(1500);
  expect(markup).toContain(`\n${idOf(700)}\n`);
  expect(resultTable(result)).toContain(idOf(1499));
});

describe('odd results are drawn with no NaN', () => {
  const scenarios = (series) =>
    compute({
      model: { type: 'scenarios', values: 'loss', positions: [{ id: 'a', series }] },
      measures: MEASURES,
      contributions: true,
    });
  const blank = { estimate: null, standardError: null, interval: null };
  test.each([
    ['a perfect hedge', () => resultOf([['a', 0]])],
    ['one scenario', () => scenarios([5])],
    ['a constant loss', () => scenarios(Array(50).fill(1e9))],
    ['tiny units', () => resultOf([['a', 1e-12]])],
    ['huge units', () => resultOf([['a', 1e18]])],
    ['a singular region', () => resultOf(SMALL_BOOK, { measures: [MEASURES[0], MEASURES[0]] })],
    [
      'no estimates',
      () => {
        const result = resultOf(SMALL_BOOK);
        for (const measure of result.measures) {
          for (const item of [measure, ...measure.sensitivities, ...measure.contributions, ...measure.groups])
            Object.assign(item, blank);
        }
        return result;
      },
    ],
  ])('%s', async (_, make) => expect((await open({ result: make() })).texts('h2')).toContain('Measures'));
});

test('an unfinished job shows its progress and reloads; a failed one says why', async () => {
  const running = await open({ job: { ...job, status: 'running', progress: 0.429 } });
  expect(running.text).toContain('42% done');
  expect(running.markup).toContain('http-equiv="refresh"');
  const error = { code: 'evaluation-failed', errors: [{ pointer: '/model/loss', detail: 'A log of -3.' }] };
  const failed = await open({ job: { ...job, status: 'failed', error } });
  expect(failed.text).toContain('A log of -3. /model/loss');
  expect(failed.markup).not.toContain('refresh');
});

test("a schedule's chart follows a measure by its name, and leaves out runs at another horizon", async () => {
  const runOf = (day, estimate, days, others = []) => ({
    time: `2025-01-0${day}T17:30:00.000Z`,
    jobId: `job-${day}`,
    status: 'succeeded',
    asOf: null,
    presentValue: null,
    measures: [...others, { ...MEASURES[0], estimate, standardError: null, interval: null }],
    subject: { model: 'portfolio', horizon: { days, years: days / 252 } },
  });
  const mean = { type: 'mean', estimate: 1, standardError: null, interval: null };
  const schedule = { name: 'close', cron: '30 17 * * *', timezone: 'UTC', nextRunAt: job.createdAt };
  const runs = [runOf(3, 1200, 1), runOf(2, 1000, 1, [mean]), runOf(1, 3000, 10)];
  const { rows, section, text } = read(await schedulePage({ ...schedule, runs }));
  expect(rows('Latest measures')[0].at(-1)).toBe('+200');
  expect(section('Over time').querySelector('.on-desk').querySelectorAll('circle')).toHaveLength(2);
  expect([rows('Runs').length, text.includes('horizon or currency: 1 run')]).toEqual([3, true]);
  expect(read(await schedulePage({ ...schedule, runs: [] })).facts.Runs).toBe('None yet');
});

test("the ellipse is the edge of the ellipsoid's shadow", () => {
  const covariance = [
    [4, 1, 3],
    [1, 2, 0],
    [3, 0, 9],
  ];
  // The inverse of [[4, 3], [3, 9]] is [[9, −3], [−3, 4]] / 27.
  for (const [x, z] of projectionOf({ center: [10, 0, -5], covariance, radiusSquared: 6 }, 0, 2)) {
    const [dx, dz] = [x - 10, z + 5];
    expect((9 * dx * dx - 6 * dx * dz + 4 * dz * dz) / 27).toBeCloseTo(6, 10);
  }
});
