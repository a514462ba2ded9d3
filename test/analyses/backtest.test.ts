import { describe, expect, it } from 'vitest';
import { testCvar } from '../../src/analyses/backtest/cvar-test.js';
import { rolledOver } from '../../src/analyses/backtest/rolled.js';
import { tailSumOf } from '../../src/analyses/backtest/tail-sum.js';
import { testVar } from '../../src/analyses/backtest/var-tests.js';
import { inverseNormal, normalCdf } from '../../src/numerics/special.js';
import { range, sampleVariance } from '../../src/numerics/vectors.js';
import { refuse } from '../../src/problems/problem.js';
import { resultCsv } from '../../src/report/csv.js';
import { resultTable } from '../../src/report/terminal.js';
import { uniformSequence } from '../../src/sampling/uniforms.js';
import { messageOf, runOn } from '../datasets/run-files.js';
import { lossSeries, warningCodes } from '../support/books.js';
import { analysisOf, compute, computeApart, refusalOf } from '../support/compute.js';

const VAR = { type: 'var', level: 0.9 };
const CVAR = { type: 'cvar', level: 0.9 };
const [EWMA, GARCH] = [{ type: 'ewma', decay: 0.9 }, { type: 'garch' }];

const normalsOf = (count, batch) => [...uniformSequence({ seed: 1, purpose: 0, batch }, count).map(inverseNormal)];
const walk = (count, batch, step, level = 0) => normalsOf(count, batch).map((z) => (level += step * z));
const pricesOf = (count, batch, step = 0.02) => walk(count, batch, step).map((level) => 100 * Math.exp(level));
const dateOf = (row) => new Date(Date.UTC(2024, 0, 1 + row)).toISOString().slice(0, 10);
const ones = (count) => new Array(count).fill(1);

function given(series, backtest, more = {}, measures = [VAR, CVAR]) {
  return { model: lossSeries(series, more), measures, backtest, sampling: { batches: 2 } };
}

describe('the tests of VaR', () => {
  const on = (exceptions, days = 250) =>
    testVar(
      range(days).map((day) => (exceptions.includes(day) ? 2 : 1)),
      ones(days),
      0.01,
    );

  it("has Basel's zones at 250 days", () => {
    expect([4, 5, 9, 10].map((count) => on(range(count)).zone)).toEqual(['green', 'amber', 'amber', 'red']);
    expect(on(range(5))).toMatchObject({ expected: 2.5, thresholds: { amber: 5, red: 10 } });
    expect(on(range(5)).cumulativeProbability).toBeNear(0.9588, { within: 5e-5 });
  });

  it('gives the likelihood ratios of their definitions', () => {
    // Of 249 pairs of days, 243 are quiet, 2 enter an exception, 2 leave one and 2 stay in one.
    const { kupiec, independence, conditionalCoverage } = on([10, 11, 12, 100]);
    const frequency = -2 * Math.log((0.01 ** 4 * 0.99 ** 246) / (0.016 ** 4 * 0.984 ** 246));
    const markov = (2 / 245) ** 2 * (243 / 245) ** 243 * 0.5 ** 4;
    const order = -2 * Math.log(((4 / 249) ** 4 * (245 / 249) ** 245) / markov);
    expect(kupiec.statistic).toBeCloseTo(frequency, 10);
    expect(independence.statistic).toBeCloseTo(order, 10);
    expect(conditionalCoverage.pValue).toBeCloseTo(Math.exp(-(frequency + order) / 2), 12);
  });

  it('stays finite when every day is an exception, or there is one day', () => {
    expect(on(range(5000), 5000).kupiec).toEqual({ statistic: expect.closeTo(-1e4 * Math.log(0.01), 6), pValue: 0 });
    expect(on([0], 1).independence).toEqual({ statistic: 0, pValue: 1 });
  });
});

describe('the test of CVaR', () => {
  const on = (losses) => testCvar(losses, { valueAtRisk: ones(250), conditional: ones(250).fill(2) }, 0.025);

  it('has the published zones at 250 days and 97.5%', () => {
    const withExceptions = (count) => on(ones(250).fill(3, 0, count));
    expect(withExceptions(5).z2).toBeCloseTo(1 - (5 * 1.5) / 6.25, 12);
    expect(withExceptions(0).thresholds.amber).toBeNear(-0.7, { within: 0.005 });
    expect(withExceptions(0).thresholds.red).toBeNear(-1.8, { within: 0.05 });
    expect([0, 7, 8, 11, 12].map((count) => withExceptions(count).zone).join()).toBe('green,green,amber,amber,red');
  });

  it.each([
    [3, 0.025],
    [40, 0.01],
    [40, 0.2],
  ])('has the distribution that convolving %d days at %d gives', (days, survival) => {
    const [step, cells, quantile] = [0.05, 1200, -inverseNormal(survival)];
    const beyond = (x) => normalCdf(-Math.max(x, quantile));
    const oneDay = range(140).map((i) => (i ? beyond((i - 0.5) * step) - beyond((i + 0.5) * step) : 1 - survival));
    let masses = new Float64Array(cells).fill(1, 0, 1);
    for (let day = 0; day < days; day++) {
      const next = new Float64Array(cells + oneDay.length);
      for (let i = 0; i < cells; i++) for (let j = 0; j < oneDay.length; j++) next[i + j] += masses[i] * oneDay[j];
      masses = next;
    }
    for (let cell = 60, exact = 1; exact > 1e-5; cell += 30) {
      exact = masses.subarray(cell).reduce((total, mass) => total + mass);
      expect(tailSumOf(days, survival).atLeast((cell - 0.5) * step) / exact).toBeNear(1, { within: 0.02 });
    }
  });

  it('has no Z2 if it would divide by a CVaR of 0', () => {
    const result = compute(given([...ones(20).fill(0), 1], { window: 10, days: 11 }));
    expect(result.backtest.measures.map(({ exceptions, z2 }) => exceptions ?? z2)).toEqual([1, null]);
    expect(messageOf(result, 'not-backtested')).toContain('no Z2 for CVaR');
  });
});

describe('forecasts rolled over a history', () => {
  const [window, days] = [40, 4];
  const rows = window + days + 1;
  const PAST = [pricesOf(rows, 1), pricesOf(rows, 2, 0.005), pricesOf(rows, 3, 0.05), walk(rows, 4, 5e-4, 0.03)];
  const MEASURES = [VAR, CVAR, { type: 'wang', lambda: 0.5 }];

  const scenarios = (filter) => (past) => ({
    type: 'scenarios',
    values: 'prices',
    positions: [1e3, -4e3].map((quantity, p) => ({ id: `p${p}`, quantity, series: past[p] })),
    filter,
  });
  const portfolio = (history) => (past) => ({
    type: 'portfolio',
    asOf: '2024-03-01',
    currency: 'USD',
    horizon: { days: 1 },
    history,
    assets: [
      { id: 'A', spot: 100, prices: past[0], volatilityShock: { pastVolatilities: past[2] } },
      { id: 'EURUSD', foreignCurrency: 'EUR', spot: 1.1, prices: past[1] },
    ],
    curves: [
      {
        id: 'USD',
        quote: 'par',
        tenors: [2, 10],
        rates: [0.03, 0.04],
        pastRates: past[3].map((r, t) => [r, r + past[1][t] / 1e4]),
      },
    ],
    positions: [
      {
        id: 'put',
        type: 'european',
        asset: 'A',
        right: 'put',
        strike: 95,
        maturity: 1,
        quantity: -900,
        impliedVolatility: 0.3,
      },
      { id: 'euros', type: 'cash', currency: 'EUR', quantity: 1e5 },
      { id: 'bond', type: 'bond', coupon: 0.04, frequency: 12, maturity: '2033-06-15', quantity: 2e5 },
    ],
  });
  const MODELS = Object.entries({
    'given scenarios': scenarios(undefined),
    'given scenarios under GARCH': scenarios(GARCH),
    'a replay': portfolio({ use: 'replay' }),
    'a replay weighted by age': portfolio({ use: 'replay', decay: 0.95 }),
    'a replay under EWMA': portfolio({ use: 'replay', filter: EWMA }),
    'a fit': portfolio({ use: 'fit' }),
    'a fit under EWMA': portfolio({ use: 'fit', filter: EWMA, decay: 0.98 }),
  });
  function requestOf(model, backtest) {
    const sampling = model.history?.use === 'fit' ? { samples: 1024, method: 'sobol' } : { batches: 2 };
    return { model, measures: MEASURES, sampling, backtest };
  }
  const backtestOf = (model) => compute(requestOf(model, { window, days })).backtest;

  it.each(MODELS)('are those of an ordinary job on the window, for %s', (_, modelOf) => {
    const { measures } = backtestOf(modelOf(PAST));
    for (const day of [0, days - 1]) {
      const ordinary = compute(requestOf(modelOf(PAST.map((series) => series.slice(day, day + window + 1)))));
      ordinary.measures.forEach(({ estimate }, m) => expect(measures[m].forecasts[day] / estimate).toBeCloseTo(1, 7));
    }
  });

  it.each(MODELS)('do not change with the future, for %s', (_, modelOf) => {
    const crashed = PAST.map((series) => series.map((value, row) => (row < window + 3 ? value : 0.7 * value)));
    const [before, after] = [PAST, crashed].map((past) => backtestOf(modelOf(past)));
    // The crash is the move of day 2, and so is first in the window of day 3.
    expect(after.losses.slice(0, 2)).toEqual(before.losses.slice(0, 2));
    expect(after.losses[2]).not.toBe(before.losses[2]);
    before.measures.forEach(({ forecasts }, m) =>
      expect(after.measures[m].forecasts.slice(0, 3)).toEqual(forecasts.slice(0, 3)),
    );
    expect(after.measures[2].forecasts[3]).not.toBe(before.measures[2].forecasts[3]);
  });

  it('are set against the same unfiltered losses, whatever makes them', () => {
    const { worst } = compute(requestOf(portfolio({ use: 'replay', window: days })(PAST)));
    const losses = worst.toSorted((a, b) => a.scenario - b.scenario).map(({ loss }) => expect.closeTo(loss, 4));
    for (const history of [{ use: 'replay', filter: EWMA, window: 20 }, { use: 'fit' }]) {
      expect(backtestOf(portfolio(history)(PAST)).losses).toEqual(losses);
    }
  });

  it('are numbered by their rows in the whole history, if it has no dates', () => {
    const model = portfolio({ use: 'replay', missing: 'drop' })(PAST.with(0, PAST[0].with(43, null)));
    expect(compute(requestOf(model, { window: 10, days: 3 })).backtest.dates).toEqual([41, 42, 44]);
  });

  it("price options at today's volatility, while each window's moves their asset", () => {
    const [prices] = PAST;
    const call = { id: 'call', type: 'european', asset: 'A', right: 'call', strike: 100, maturity: 1, quantity: -1 };
    const market = { type: 'portfolio', horizon: { days: 1 }, aging: false, rate: 0, history: { use: 'fit' } };
    const model = { ...market, assets: [{ id: 'A', spot: 100, prices }], positions: [call] };
    const [{ forecasts, standardErrors }] = compute({
      model,
      measures: [VAR],
      backtest: { window, days: 1, samples: 2048 },
      sampling: { samples: 1024 },
    }).backtest.measures;

    const moves = prices.slice(1).map((price, t) => Math.log(price / prices[t]));
    const [today, then] = [252 * sampleVariance(moves), sampleVariance(moves.slice(days - 1, -1))].map(Math.sqrt);
    const black = (spot) => {
      const d = Math.log(spot / 100) / today;
      return spot * normalCdf(d + today / 2) - 100 * normalCdf(d - today / 2);
    };
    const expected = black(100 * Math.exp(then * inverseNormal(0.9) - then ** 2 / 2)) - black(100);
    expect(forecasts[0]).toBeNear(expected, { within: 4 * standardErrors[0] });
    expect(standardErrors[0]).toBeLessThan(0.005 * expected);
  });

  it('slide over tied losses as a fresh sort would, and give the same bits in any tasks', () => {
    const losses = normalsOf(3000, 5).map((z) => Math.round(8 * z) + 0);
    const request = given(losses, { window: 1000, days: 2000 }, {}, [{ ...CVAR, level: 0.999 }, VAR]);
    const { backtest } = compute(request);
    for (let day = 0; day < 2000; day += 37) {
      const sorted = Float64Array.from(losses.slice(day, day + 1000)).sort();
      expect(backtest.measures[0].varForecasts[day]).toBe(sorted[998]);
      expect(backtest.measures[1].forecasts[day]).toBe(sorted[899]);
      expect(backtest.measures[0].forecasts[day]).toBeCloseTo(sorted[999], 9);
    }
    const analysis = analysisOf(request);
    const first = analysis.start();
    expect(analysis.advance(first.state, first.tasks.map(analysis.runTask)).tasks.length).toBeGreaterThan(1);
    expect(computeApart(request).backtest).toEqual(backtest);
    const fitted = requestOf(portfolio({ use: 'fit', filter: EWMA })(PAST), { window, days });
    expect(computeApart(fitted).backtest).toEqual(compute(fitted).backtest);
  });

  it('use a series unfiltered on the days when it cannot be rescaled, and say which', () => {
    const series = [...normalsOf(5, 6), ...ones(40).fill(0), 1, -1, 2];
    // From day 47 the window is a standstill and then a move. The whole series starts with enough variance to bear that.
    const result = compute(
      given(series.with(0, 1e4), { window: 40, days: 4 }, { filter: { type: 'ewma', decay: 0.55 } }, [CVAR]),
    );
    expect(messageOf(result, 'filter-failed')).toContain('for "book" on 2 days between day 47 and day 48');
    expect(result.backtest.measures[0].forecasts.slice(2)).toEqual(
      [0.25, 0.25].map((mean) => expect.closeTo(mean, 12)),
    );
  });

  it("name the days on which GARCH's fit is in doubt", () => {
    const series = [...ones(30).fill(0), ...normalsOf(30, 7).map((z, t) => z * 1.5 ** t)];
    const result = compute(given(series, { window: 28, days: 32 }, { filter: GARCH }));
    expect(result.backtest.measures[0].forecasts.filter(Number.isFinite)).toHaveLength(32);
    const messages = result.warnings.map(({ message }) => message).join('\n');
    expect(messages).toContain('for "book" on 3 days between day 29 and day 31: The moves are all the same');
    expect(messages).toMatch(/for "book" on \d+ days between day \d+ and day 60: The GARCH fit is not stationary/);
  });

  it('lose only the day whose window gives no forecast', () => {
    const forecast = ({ to }) => (to === 3 ? refuse([], 'It overflowed.') : { values: [to], doubts: [] });
    const past = { labels: range(5), decay: 1, forecaster: () => ({ warnings: [], forecast }) };
    const rolled = rolledOver(past, { window: 2, measures: [VAR] }, 3);
    expect(rolled.runTask({ days: rolled.days })).toEqual({
      forecasts: [{ values: [2] }, {}, { values: [4] }],
      doubts: [{ code: 'days-skipped', message: expect.stringContaining('It overflowed.'), days: [3] }],
    });
  });

  it('warn of what the tests cannot judge', () => {
    const model = portfolio({ use: 'fit' })(PAST);
    model.curves.push({ id: 'BBB', over: 'USD', tenors: [5], rates: [0.01], volatility: 0.005 });
    model.assets[0].volatilityShock = { volatility: 0.8, correlation: -0.5 };
    const result = compute(requestOf(model, { window, days: 1 }));
    expect(messageOf(result, 'no-past-moves')).toContain('"BBB", "A/volatility"');
    expect(messageOf(result, 'not-backtested')).toContain('Wang, lambda');
    expect(messageOf(result, 'short-backtest')).toContain('at least 10 days');
    const thin = compute(given(normalsOf(30, 1), { window: 5, days: 20 }, { dependent: true }));
    expect(warningCodes(thin)).toEqual(expect.arrayContaining(['thin-window', 'dependent-days']));
  });

  const replay = portfolio({ use: 'replay', window: 10 });
  const factors = [{ id: 'f', delta: 1, volatility: 1 }];
  it.each([
    [requestOf(replay(PAST), { window }), '/backtest', 'need 291 rows, and there are 45'],
    [given(ones(30), { window: 20, days: 11 }), '/backtest', 'need 31 rows, and there are 30'],
    [
      requestOf(replay(PAST.with(0, PAST[0].with(9, null))), { window, days }),
      '/model/assets/0/prices/9',
      'the last 45 rows',
    ],
    [requestOf({ ...replay(PAST), horizon: { days: 2 } }, { days }), '/model/horizon', '2 rows'],
    [requestOf(replay(PAST), { days, samples: 2048 }), '/backtest/samples', 'only where a history is fitted'],
    [requestOf({ type: 'delta-gamma', factors }, { window }), '/backtest', 'needs past moves'],
    [given(ones(30), { days }), '/backtest/window', 'is missing'],
    [given(ones(30), { window: 5, days }, { filter: GARCH }), '/backtest/window', 'at least 10 moves'],
    [
      given(ones(4), { window: 2, days: 1 }, { probabilities: [0.1, 0.2, 0.3, 0.4] }),
      '/model/probabilities',
      'one day',
    ],
    [given(ones(30), { window: 5, days }, {}, [{ type: 'mean' }]), '/backtest', 'only "var" and "cvar"'],
  ])('are refused at submission where they cannot be made (%#)', (request, pointer, mention) => {
    expect(() => analysisOf(request)).toThrow(mention);
    expect(refusalOf(request).pointer).toBe(pointer);
  });
});

describe("the caller's own forecasts", () => {
  const LOSSES = [1, 5, 2, 9, 3];
  const [VARS, CVARS] = [
    [4, 4, 2, 6, 7],
    [6, 10, 3, 12, 8],
  ];
  const dates = range(5).map(dateOf);
  const EXPECTED = {
    dates,
    losses: LOSSES,
    measures: [
      { forecasts: VARS, exceptions: 2 },
      { forecasts: CVARS, z2: expect.closeTo(1 - (5 / 10 + 9 / 12) / 0.5, 12) },
    ],
  };
  const backtestOf = (...parts) => compute(given(...parts)).backtest;

  it('are tested against the unfiltered losses, and shown', () => {
    const result = compute(given(LOSSES, { forecasts: [VARS, CVARS] }, { dates, filter: EWMA }));
    expect(result.backtest).toMatchObject(EXPECTED);
    expect(resultTable(result)).toMatch(
      /VaR 90% +amber +2 +0\.5 [^]*CVaR 90% +green +-1\.50[^]*2024-01-04 +6\.0+ +9\.0+ +3\.0+\n/,
    );
    expect(resultCsv(result)).toContain('backtest,0,VaR 90%,exceptions,2,');
    expect(resultCsv(result)).toContain('backtestForecast,1,CVaR 90%,2024-01-02,10,,,,exception');
  });

  it('are matched by row, by date, to the last days, or to the row after', () => {
    const dropped = backtestOf(LOSSES.with(1, null), { forecasts: [VARS, null] }, { missing: 'drop' });
    expect(dropped).toMatchObject({ dates: [1, 3, 4, 5], measures: [{ forecasts: [4, 2, 6, 7] }, {}] });
    const lastTwo = { losses: [9, 3], measures: [{ forecasts: [6, 7] }, {}] };
    for (const backtest of [
      { forecasts: [[6, 7, 99], null], dates: [3, 4, 5].map(dateOf) },
      { forecasts: [[6, 7], null], days: 2 },
      { forecasts: [VARS, null], days: 2 },
      { forecasts: [[null, null, -6, -7, -99], null], lag: 1, values: 'pnl' },
    ]) {
      expect(backtestOf(LOSSES, backtest, { dates })).toMatchObject(lastTwo);
    }
  });

  it('come from columns, in any order of rows and with their units', async () => {
    const rows = dates.map((date, t) => `${date},${-LOSSES[t]},${VARS[t]},${CVARS[t] / 1000}`);
    const files = {
      f: ['Date,PnL,VaR,ES (thousands)', ...rows.toReversed()].join('\n'),
      g: ['VaR', ...VARS].join('\n'),
    };
    const model = { type: 'scenarios', values: 'pnl', dataset: 'f', positions: [{ id: 'PnL' }] };
    const on = (own, forecasts) => runOn(files, own, { measures: [VAR, CVAR], backtest: { forecasts } });
    const columns = [{ column: 'VaR' }, { column: 'ES' }];
    expect((await on(model, columns)).backtest).toMatchObject(EXPECTED);
    const inFile = columns.map((column) => ({ ...column, dataset: 'f' }));
    expect((await on(given(LOSSES, {}, { dates }).model, inFile)).backtest).toMatchObject(EXPECTED);
    const undated = await on(model, [{ dataset: 'g', column: 'VaR' }, null]);
    expect(undated.backtest.measures[0].forecasts).toEqual(VARS.toReversed());
    expect(messageOf(undated, 'suspicious-forecasts')).toContain('not oldest first');
  });

  it('get a warning if they are in another unit than the losses, which would be green', () => {
    const losses = Array.from({ length: 20 }, (_, day) => Math.sin(day));
    const warningAt = (size) =>
      messageOf(compute(given(losses, { forecasts: [losses.map(() => size), null] })), 'suspicious-forecasts');
    expect([warningAt(1000), warningAt(3)]).toEqual([expect.stringContaining('one unit'), undefined]);
  });

  it('get a warning if they have the wrong sign or order, or leave days out', () => {
    const warningOf = (code, forecasts, more) => messageOf(compute(given(LOSSES, { forecasts }, more)), code);
    expect(warningOf('suspicious-forecasts', [VARS.map((value) => -value), null])).toContain('"pnl"');
    expect(warningOf('suspicious-forecasts', [CVARS, VARS])).toContain('order of the measures');
    expect(warningOf('days-skipped', [VARS.with(3, null), CVARS], { missing: 'drop' })).toContain('day 4');
    expect(warningOf('days-skipped', [VARS.with(0, null), CVARS])).toContain('day 1');
  });

  it.each([
    [{ forecasts: [VARS] }, '1 series of forecasts for 2 measures'],
    [{ forecasts: [null, CVARS] }, 'VaR at the same level'],
    [{ forecasts: [VARS.slice(1), null] }, '4 forecasts for 5 scenarios'],
    [{ forecasts: [VARS.with(2, null), null] }, 'a gap on day 3'],
    [{ forecasts: [VARS, null], days: 6 }, 'only 5 have'],
    [{ forecasts: [VARS, null], dates }, 'no dates to match'],
    [{ forecasts: [VARS, null], window: 2 }, 'no use for "window"'],
  ])('are refused if they do not fit (%#)', (backtest, mention) => {
    expect(refusalOf(given(LOSSES, backtest)).detail).toContain(mention);
  });
});
