// Coverage on books that nobody chose. A figure that looks short is run again on fresh seeds, since among many hundreds
// some must look so by chance.
import { mean, percent } from '../../studies.js';
import { covers, intervalCoverage, repeat } from '../repeat.js';
import { drawCase, KINDS } from './books.js';

const SEEDS = 100;
const FRESH_SEEDS = 300;
/** At 300 seeds this is three standard errors under 90%. */
const SHORT = 0.85;

async function figuresOf({ about, request, expect }) {
  const results = await repeat(request, SEEDS);
  const figures = expect.map((truth) => ({ about, truth, coverage: intervalCoverage(results, truth) }));
  const doubtful = figures.filter(({ coverage }) => coverage < SHORT);
  const fresh = await repeat(request, doubtful.length ? FRESH_SEEDS : 0, SEEDS + 1);
  for (const figure of doubtful) {
    figure.again = intervalCoverage(fresh, figure.truth);
    figure.coveredOrWarned = mean(fresh.map((result) => result.warnings.length > 0 || covers(result, figure.truth)));
  }
  return figures;
}

function summaryOf(figures) {
  const coverages = figures.map(({ coverage }) => coverage);
  const count = (field) => figures.filter((figure) => figure[field] < SHORT).length;
  const under = `${count('coverage')} of ${figures.length} figures under 85% (${percent(count('coverage') / figures.length)})`;
  const again = count('coverage')
    ? `, ${count('again')} of them again, ${count('coveredOrWarned')} with no warning`
    : '';
  return `mean ${percent(mean(coverages))}, worst ${percent(Math.min(...coverages))}; ${under}${again}`;
}

export async function* randomBooks() {
  const all = [];
  let books = 0;
  for (const [kind, { count }] of Object.entries(KINDS)) {
    const figures = [];
    for (let number = 0; number < count; number++) {
      const own = await figuresOf(drawCase(kind, number));
      for (const { about, truth, again } of own.filter((figure) => figure.again < SHORT))
        console.error(`${kind} ${number} (${about}): ${JSON.stringify(truth)} covers ${percent(again)}`);
      figures.push(...own);
    }
    all.push(...figures);
    books += count;
    yield [`${kind}, ${count} books`, summaryOf(figures), ''];
  }
  yield [`all ${books} books`, summaryOf(all), 'up to 4% under 85% by chance, and none again with no warning'];
}
