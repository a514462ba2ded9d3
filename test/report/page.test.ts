import { parseHTML } from 'linkedom';
import { describe, expect, test } from 'vitest';
import { projectionOf } from '../../src/report/ellipse.js';
import { reportPage } from '../../src/report/page.js';
import { compute } from '../support/compute.js';
import { MEASURES, resultOf, SMALL_BOOK } from './support.js';

const job = { id: 'job-1', status: 'succeeded', progress: 1, createdAt: '2024-01-31T17:30:00.000Z' };

async function open(report) {
  const markup = await reportPage(report);
  expect(markup).not.toMatch(/NaN|undefined|Infinity|\[object/);
  const { document } = parseHTML(markup);
  const texts = (selector) => [...document.querySelectorAll(selector)].map((node) => node.textContent.trim());
  return { markup, document, texts, text: document.querySelector('body').textContent.replace(/\s+/g, ' ') };
}

test('a report has every part, and asks for nothing from outside', async () => {
  const result = { ...resultOf(SMALL_BOOK), warnings: [{ code: 'thin-tail', message: 'Use more scenarios.' }] };
  const { markup, texts, text } = await open({ job: { ...job, label: 'Close' }, result });
  expect(texts('h1, h2')).toEqual([
    'Close',
    'Measures',
    'Loss distribution',
    'Contributions',
    'Groups',
    'Sensitivities',
    'Joint confidence regions',
    'The run, and how to replay it',
  ]);
  expect(Number(texts('.measures td')[1])).toBeNear(result.measures[0].estimate, { within: 0.005 });
  expect(texts('svg text').join()).toMatch(/VaR 99%: \d.*ACME.*delta\[BOLT\]/);
  for (const words of ['Use more scenarios.', 'options', '/v1/jobs/job-1/request']) expect(text).toContain(words);
  expect(markup).not.toMatch(/<script|<link|<img|\b(src|href)=|url\(|@import/);
});

test("users' text stays text", async () => {
  const texts = ['<script>alert(1)</script>', '</title><img src=x>', '"><b>&amp;'];
  const result = resultOf(texts.map((text, index) => [text, index + 1, text.replaceAll('/', '')]));
  result.warnings.push({ code: 'x', message: texts[0] });
  const page = await open({ job: { ...job, label: texts[1] }, result });
  expect(page.markup).not.toMatch(/<(script|img|b)\b/);
  for (const text of texts) expect(page.text).toContain(text);
});

test('a large book gives a page of bounded size that leads with its largest', async () => {
  const factors = Array.from({ length: 2000 }, (_, i) => [
    `f${i}`,
    i === 1234 ? 500 : 1,
    `desk ${i % 40}/book ${i % 300}`,
  ]);
  const result = resultOf(factors, {
    sampling: { method: 'mc', samples: 512 },
    measures: [{ type: 'cvar', level: 0.9 }],
  });
  const { markup, text, texts } = await open({ result });
  expect(markup.length).toBeLessThan(100_000);
  expect(texts('svg title')[0]).toMatch(/^f1234/);
  expect(text).toContain('The 1,988 others add up to');
  expect(texts('tr').length).toBeLessThan(50);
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
