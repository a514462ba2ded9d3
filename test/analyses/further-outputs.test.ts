// The two questions that are further sums of the main run: the error of the inputs, and the drivers.
import { describe, expect, test } from 'vitest';
import { inverseNormal } from '../../src/numerics/special.js';
import { dot, mean, range, sum } from '../../src/numerics/vectors.js';
import { resultCsv } from '../../src/report/csv.js';
import { resultTable } from '../../src/report/terminal.js';
import { garchForecastWeights } from '../../src/scenarios/filters/forecast-weights.js';
import { conditionalVariances, fitGarch } from '../../src/scenarios/filters/garch.js';
import { runOn } from '../datasets/run-files.js';
import { normalShortfall, warningCodes } from '../support/books.js';
import { analysisOf, compute, computeApart, refusalOf } from '../support/compute.js';
import { linearBook, normalDrivers } from '../support/drivers.js';
import { deskOf, movesOf, pricesOf, stocksOf } from '../support/histories.js';
import { garch } from '../support/series.js';

const VAR = { type: 'var', level: 0.99 };
const CVAR = { type: 'cvar', level: 0.99 };
const SCORE = inverseNormal(0.99);
const TAIL_SCORE = normalShortfall(0.99);
const sampling = { samples: 2 ** 12 };

const standardised = (moves) => {
  const deviations = moves.map((move) => move - mean(moves));
  return deviations.map((deviation) => deviation / Math.sqrt(mean(deviations.map((own) => own ** 2))));
};
const shortHistoryFactor = (n) => Math.sqrt((n * (n + 1)) / ((n - 1) * (n - 2)));

/** The relative standard error of the standard deviation of these moves: √((kurtosis − 1)/4n). */
function relativeErrorOf(moves, effectiveRows = moves.length) {
  const kurtosis = mean(standardised(moves).map((u) => u ** 4));
  return Math.sqrt((kurtosis - 1) / (4 * effectiveRows)) * shortHistoryFactor(moves.length);
}

describe('the error of a fit', () => {
  test.each([
    [1, 300],
    [6, 300],
    [40, 25],
    [60, 15],
  ])('of %i stocks on %i rows is that of the standard deviation of their sum', (count, rows) => {
    const { factors, fittedTo } = stocksOf(count);
    const moves = movesOf(1, factors, rows, 6);
    const expected = relativeErrorOf(range(rows).map((t) => sum(moves.map((own) => own[t]))));
    for (const { estimate, inputError } of compute({ model: fittedTo(moves), measures: [VAR, CVAR], sampling })
      .measures) {
      expect(inputError.standardError / estimate / expected).toBeNear(1, { within: 0.05 });
      if (count > 6) expect(inputError.sources[0].name).toBe('correlation');
    }
  });

  /** The delta method written out, over the sensitivity to every volatility and every pair. */
  function byEveryPair(model, moves, wrt) {
    const { measures, model: findings } = compute({
      model,
      measures: [CVAR],
      sampling: { samples: 2 ** 14 },
      sensitivities: { wrt },
    });
    const { assets, curves = [], factors = assets.map(({ id }) => id) } = findings.fitted;
    const volatilities = [
      ...assets.map(({ id, volatility }) => [`volatility[${id}]`, volatility]),
      ...curves.flatMap(({ id, tenors, volatility }) =>
        tenors.map((tenor, i) => [`rateVolatility[${id}/${tenor}]`, volatility[i]]),
      ),
      ...assets.flatMap(({ id, shockVolatility }) =>
        shockVolatility ? [[`shockVolatility[${id}]`, shockVolatility]] : [],
      ),
    ];
    const slopes = new Map(measures[0].sensitivities.map(({ parameter, estimate }) => [parameter, estimate]));
    const u = moves.map(standardised);
    const n = u[0].length;
    const influences = range(n).map((t) =>
      sum(
        volatilities.map(([name, volatility], a) => {
          const pairs = range(a).map((b) => {
            const influence = u[a][t] * u[b][t] - ((dot(u[a], u[b]) / n) * (u[a][t] ** 2 + u[b][t] ** 2)) / 2;
            return slopes.get(`correlation[${factors[b]}][${factors[a]}]`) * influence;
          });
          return (slopes.get(name) * volatility * (u[a][t] ** 2 - 1)) / 2 + sum(pairs);
        }),
      ),
    );
    return measures[0].inputError.standardError / ((Math.hypot(...influences) / n) * shortHistoryFactor(n));
  }

  test('covers options, a curve and a fitted shock to a volatility', () => {
    const { factors, fittedTo } = deskOf();
    const moves = movesOf(2, [...factors, { volatility: 1.5, loadings: [-0.7, 0] }], 200);
    const model = fittedTo(moves);
    model.assets[1].volatilityShock = { pastVolatilities: pricesOf(moves[6], 40) };
    const wrt = ['volatility', 'rateVolatility', 'shockVolatility', 'correlation'];
    expect(byEveryPair(model, moves, wrt)).toBeNear(1, { within: 0.03 });
  });

  test.each([
    ['digitals', { type: 'digital', maturity: 0.5 }],
    ['options that expire before the horizon', { type: 'european', maturity: 0.1 }],
  ])('covers %s', (_, terms) => {
    const { factors, fittedTo } = stocksOf(6);
    const moves = movesOf(3, factors, 200);
    const sold = (i) => ({ id: `${i}`, asset: `S${i}`, right: 'call', strike: 100 + i, quantity: -1 - i, ...terms });
    const positions = [...range(6).map(sold), { id: 'shares', type: 'stock', asset: 'S0', quantity: -0.05 }];
    const model = { ...fittedTo(moves), horizon: 0.5, rate: 0, positions };
    expect(byEveryPair(model, moves, ['volatility', 'correlation'])).toBeNear(1, { within: 0.06 });
  });

  test('under EWMA is that of a mean of (1 + λ)/(1 − λ) squares', () => {
    const { factors, fittedTo } = stocksOf(1);
    const [moves] = movesOf(4, factors, 500);
    const variances = conditionalVariances(Float64Array.from(moves), { mu: 0, omega: 0, alpha: 0.06, beta: 0.94 });
    const rescaled = moves.map((move, t) => move / Math.sqrt(variances[t]));
    const model = fittedTo([moves], { filter: { type: 'ewma' } });
    const [{ estimate, inputError }] = compute({ model, measures: [VAR], sampling }).measures;
    expect(inputError.standardError / estimate / relativeErrorOf(rescaled, 1.94 / 0.06)).toBeNear(1, { within: 0.03 });
  });

  test("under GARCH has weights that add up to 1, and is near the forecast's error over many histories", () => {
    const errors = range(40).map((seed) => {
      const { losses, volatilities } = garch(seed, 1001);
      const moves = Float64Array.from(losses.slice(0, -1));
      const { parameters } = fitGarch(moves);
      const weights = garchForecastWeights(moves, parameters);
      expect(sum(weights)).toBeNear(1, { within: 0.05 });
      const forecast = conditionalVariances(moves, parameters)[1000];
      return Math.log(forecast / volatilities[1000] ** 2) / Math.sqrt(2 * dot(weights, weights));
    });
    expect(Math.sqrt(mean(errors.map((error) => error ** 2)))).toBeNear(1, { within: 0.35 });
  });

  test('is null, and quiet unless asked for, on three moves', () => {
    const { factors, fittedTo } = stocksOf(2);
    const request = { model: fittedTo(movesOf(1, factors, 3)), measures: [VAR], sampling };
    const codesOf = (inputs) => warningCodes(compute({ ...request, confidence: { inputs } }));
    expect(compute(request).measures[0].inputError).toMatchObject({ standardError: null, interval: null });
    expect(codesOf(undefined)).toEqual(codesOf(false));
    expect(codesOf(true)).toContain('not-estimable');
  });

  test("is shown first in the table, while the CSV's bounds are those of sampling alone", () => {
    const { factors, fittedTo } = stocksOf(2);
    const result = compute({ model: fittedTo(movesOf(1, factors, 100)), measures: [VAR], sampling });
    const [{ interval, inputError }] = result.measures;
    expect(inputError.interval[0]).toBeLessThan(interval[0]);
    expect(inputError.interval[1]).toBeGreaterThan(interval[1]);
    const [low, high] = /^VaR.*? (\S+) to (\S+)/m.exec(resultTable(result)).slice(1).map(Number);
    expect(high - low).toBeNear(inputError.interval[1] - inputError.interval[0], { within: 0.1 });
    expect(resultCsv(result).split('\r\n')[1]).toContain(`,${interval.join()},`);
  });
});

describe('stated errors', () => {
  const request = { model: linearBook, measures: [VAR], sampling };
  const { atScore } = normalDrivers(linearBook);
  /** By Euler's rule, σ·∂VaR/∂σ is the factor's contribution. */
  const slopes = linearBook.factors.map(({ delta, volatility }, i) => (-delta * atScore(SCORE)[i]) / volatility);

  test('add in squares, and a name holds over its family', () => {
    const parts = [0.001, 0.004, 0.001].map((error, i) => (error * slopes[i]) ** 2);
    const confidence = { inputs: { 'volatility[B]': 0.004, volatility: 0.001 } };
    for (const sensitivities of [undefined, { wrt: 'all' }]) {
      const { standardError, sources } = compute({ ...request, confidence, sensitivities }).measures[0].inputError;
      expect(standardError / Math.sqrt(sum(parts))).toBeNear(1, { within: 0.02 });
      expect(sources.map(({ name }) => name)).toEqual(['volatility[B]', 'volatility[A]', 'volatility[C]']);
      expect(sources[0].share).toBeNear(parts[1] / sum(parts), { within: 0.01 });
    }
  });

  test('come from a file', async () => {
    const errors = 'Parameter,Standard error\nvolatility[A],0.002\nvolatility[B],0.004\n';
    const confidence = { inputs: { dataset: 'errors' } };
    const [{ inputError }] = (
      await runOn({ errors }, linearBook, { measures: [VAR], confidence, sampling: { ...sampling, seed: 1 } })
    ).measures;
    expect(inputError.standardError / Math.hypot(0.002 * slopes[0], 0.004 * slopes[1])).toBeNear(1, { within: 0.03 });
  });

  test('work on enumerated states', () => {
    const inputs = { x: { distribution: 'discrete', values: [1, 3], probabilities: [0.9, 0.1] } };
    const model = {
      type: 'formula',
      parameters: { a: 2 },
      inputs,
      inner: { e: { distribution: 'normal' } },
      loss: 'a * x + e',
    };
    const asked = { model, measures: [VAR], confidence: { inputs: { a: 0.5 } }, drivers: true };
    const [{ inputError, drivers }] = compute({ ...asked, sampling: { nested: { budget: 2 ** 14 } } }).measures;
    expect(inputError.standardError).toBeNear(1.5, { within: 1e-9 });
    expect(drivers[0].estimate).toBeNear(3, { within: 1e-9 });
  });

  test('work on given scenarios', () => {
    const model = { type: 'scenarios', values: 'loss', positions: [{ id: 'P', series: range(200) }] };
    const confidence = { inputs: { quantity: 0.1 } };
    const [{ inputError }] = compute({ model, measures: [{ type: 'cvar', level: 0.95 }], confidence }).measures;
    expect(inputError.standardError).toBeNear(0.1 * mean(range(200).slice(-10)), { within: 1e-9 });
  });

  test.each([
    [true, '/confidence/inputs', 'no history'],
    [{}, '/confidence/inputs', 'is empty'],
    [{ vol: 1 }, '/confidence/inputs/vol', 'no parameter'],
    [{ 'correlation[A][B]': 0.1, 'correlation[B][A]': 0.1 }, '/confidence/inputs/correlation[B][A]', 'both stand for'],
  ])('%j is refused', (inputs, pointer, words) => {
    expect(refusalOf({ ...request, confidence: { inputs } })).toMatchObject({
      pointer,
      detail: expect.stringContaining(words),
    });
  });
});

describe('drivers', () => {
  const driversOf = (request) => compute({ ...request, drivers: true }).measures.map(({ drivers }) => drivers);
  function expectDrivers(drivers, expected) {
    expect(drivers.map(({ factor }) => factor)).toEqual(Object.keys(expected));
    for (const { factor, estimate, standardError } of drivers) {
      expect(estimate).toBeNear(expected[factor], { within: 5 * standardError + 1e-12 });
      expect(standardError).toBeLessThanOrEqual(0.03 * Math.max(...Object.values(expected).map(Math.abs)));
    }
  }

  test('of a normal book are the regression on its loss', () => {
    const { deviation, atScore } = normalDrivers(linearBook);
    const measures = [VAR, CVAR, { type: 'exceedance', threshold: SCORE * deviation }, { type: 'wang', lambda: 0.7 }];
    const found = driversOf({ model: linearBook, measures, sampling });
    [SCORE, TAIL_SCORE, TAIL_SCORE, 0.7].map(atScore).forEach(([A, B, C], m) => expectDrivers(found[m], { A, B, C }));
  });

  test('of a portfolio are log returns and changes in rates, held or not', () => {
    const { known } = deskOf();
    const [drivers] = driversOf({
      model: { ...known, positions: known.positions.slice(0, 1) },
      measures: [VAR],
      sampling,
    });
    const root = Math.sqrt(10 / 252);
    const names = ['A', 'B', 'C', 'UST/1Y', 'UST/5Y', 'UST/10Y'];
    const moves = deskOf().factors.map(({ spot, volatility }, i) => {
      const total = volatility * root;
      return [names[i], -SCORE * known.correlation[0][i] * total - (spot ? total ** 2 / 2 : 0)];
    });
    expectDrivers(drivers, Object.fromEntries(moves));
  });

  test('of a replay and of given series are the means of their worst rows', () => {
    const { factors, fittedTo } = stocksOf(2);
    const moves = movesOf(1, factors, 200);
    const gainOf = (t) => sum(moves.map((own) => Math.expm1(own[t])));
    const worst = range(200).toSorted((s, t) => gainOf(s) - gainOf(t));
    const meansOf = (series) => series.map((own) => mean(worst.slice(0, 10).map((t) => own[t])));
    const request = { measures: [{ type: 'cvar', level: 0.95 }], sampling: { batches: 20 } };
    const positions = moves.map((own, i) => ({ id: `S${i}`, series: pricesOf(own, 100) }));
    for (const [model, series] of [
      [fittedTo(moves, { use: 'replay' }), moves],
      [{ type: 'scenarios', values: 'prices', positions }, moves.map((own) => own.map(Math.expm1))],
    ]) {
      const [drivers] = driversOf({ ...request, model });
      meansOf(series).forEach((expected, i) => expect(drivers[i].estimate).toBeNear(expected, { within: 1e-12 }));
    }
  });

  test('of credit are its factors: at the one default of a loan, E[X | default] = −√ρ·φ(Φ⁻¹(pd))/pd', () => {
    const obligors = [{ id: 'loan', exposure: 1, pd: 0.01, sector: 'steel', assetCorrelation: 0.49 }];
    const model = { type: 'credit', sectors: ['steel', 'oil'], correlation: 0.5, obligors };
    const [drivers] = driversOf({ model, measures: [{ type: 'exceedance', threshold: 0 }], sampling });
    expectDrivers(drivers, { steel: -0.7 * TAIL_SCORE, oil: -0.35 * TAIL_SCORE });
  });

  test("of a formula are its inputs' values, and a recursion has none", () => {
    const inputs = { x: { distribution: 'normal', mean: 1, sd: 3 }, y: { distribution: 'normal', sd: 4 } };
    const model = { type: 'formula', inputs, loss: 'x + y' };
    const [drivers] = driversOf({ model, measures: [CVAR], sampling });
    expectDrivers(drivers, { x: 1 + (9 / 5) * TAIL_SCORE, y: (16 / 5) * TAIL_SCORE });
    const recursion = { ...model, state: { s: 0 }, update: { s: 's + x' }, steps: 2 };
    expect(refusalOf({ model: recursion, measures: [CVAR], drivers: true }).detail).toContain('afresh at each step');
  });
});

describe('asking for both', () => {
  const { factors, fittedTo } = stocksOf(3);
  const model = fittedTo(movesOf(5, factors, 60));
  const digital = {
    id: 'bet',
    type: 'digital',
    asset: 'S0',
    right: 'put',
    strike: 97,
    maturity: 1 / 252,
    quantity: -20,
  };
  const measures = [VAR, { type: 'exceedance', threshold: 80 }];

  test.each([
    [
      'a body that is thinned',
      {
        model: { ...model, rate: 0, positions: [...model.positions, digital] },
        sampling: { samples: 2 ** 16, importance: false },
      },
    ],
    ['GLR and a region', { sensitivities: { wrt: ['spot'], method: 'glr' }, confidence: { region: ['spot[S0]'] } }],
    [
      'the jackknife',
      { contributions: true, confidence: { method: 'jackknife' }, sampling: { ...sampling, batches: 3 } },
    ],
    ['a tolerance', { sampling: { ...sampling, method: 'mc', tolerance: { relative: 0.5 } } }],
  ])('changes nothing else of a result with %s', (_, options) => {
    const request = { model, measures, sampling, ...options };
    const plain = compute({ ...request, confidence: { ...request.confidence, inputs: false } });
    const asked = compute({ ...request, drivers: true });
    expect(asked.measures.every(({ inputError, drivers }) => inputError.standardError > 0 && drivers.length)).toBe(
      true,
    );
    const stripped = asked.measures.map((measure) => ({ ...measure, inputError: undefined, drivers: undefined }));
    expect({ ...asked, measures: stripped }).toEqual(plain);
  });

  test('gives the same bits on workers that share nothing', () => {
    const request = { model, measures, sampling, drivers: true, contributions: true };
    expect(computeApart(request)).toEqual(compute(request));
  });

  test('counts towards the limits, unless it comes by default', () => {
    const timeOf = (fields) => analysisOf({ model, measures, ...fields }).workload.milliseconds;
    const plain = timeOf({ confidence: { inputs: false } });
    expect(timeOf({})).toBe(plain);
    expect(timeOf({ confidence: { inputs: true } })).toBeGreaterThan(plain);
    expect(timeOf({ drivers: true })).toBeGreaterThan(plain);
  });
});
