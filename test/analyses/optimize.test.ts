import { describe, expect, it } from 'vitest';
import { withProgram } from '../../src/analyses/optimize/solver/highs.js';
import { leastCvar } from '../../src/analyses/optimize/solver/least-cvar.js';
import { dot, range, sum } from '../../src/numerics/vectors.js';
import { resultCsv } from '../../src/report/csv.js';
import { resultTable } from '../../src/report/terminal.js';
import { uniformSequence } from '../../src/sampling/uniforms.js';
import { messageOf, runOn } from '../datasets/run-files.js';
import { normalShortfall, shortfall, valueAtRisk, warningCodes } from '../support/books.js';
import { analysisOf, compute, computeApart, refusalOf } from '../support/compute.js';
import { levelsOf, pricesOf } from '../support/histories.js';
import { normalsOf, studentFour } from '../support/series.js';
import { failureOf } from '../tables/support.js';

const quantitiesOf = ({ optimize }) => optimize.positions.map(({ quantity }) => quantity);
const free = (...ids) => ids.map((id) => ({ id }));

/** Positions are [id, quantity, P&L of a unit]. */
function givenJob(positions, optimize, level = 0.75, fields = {}) {
  const listed = positions.map(([id, quantity, series]) => ({ id, quantity, series: [...series] }));
  return {
    model: { type: 'scenarios', values: 'pnl', positions: listed, ...fields },
    measures: [shortfall(level)],
    sampling: { batches: 8 },
    optimize,
  };
}

describe('the solver', () => {
  function randomProblem(seed) {
    const uniforms = [...uniformSequence({ seed, purpose: 1, batch: 0 }, 256)];
    const pick = (...choices) => choices[Math.floor(uniforms.pop() * choices.length)];
    const [scenarios, count] = [pick(2, 40, 500), pick(1, 3, 6)];
    const common = studentFour(seed, scenarios);
    const series = (k, own) =>
      Float64Array.from(studentFour(1000 * seed + k, scenarios), (x, s) => own * x + common[s]);
    const each = (...choices) => Float64Array.from(range(count), () => pick(...choices));
    const masses = pick(true, false) ? common.map(() => 1) : normalsOf(seed + 500, scenarios).map((x) => x ** 2);
    const total = sum(masses);
    const constraints = range(pick(0, 1, 3)).map(() => {
      const min = pick(-1, 0, 1);
      return { weights: each(1, 1, -0.5, 0), min, max: min + pick(0, 1, Infinity) };
    });
    return {
      table: {
        probabilities: Float64Array.from(masses, (mass) => mass / total),
        rest: series(count, 1),
        // With no noise of its own, a position is a copy of any other that has none.
        units: range(count).map((j) => series(j, pick(0, 0.3, 1))),
      },
      tail: pick(0.5, 0.05, 0.01),
      today: each(0, 1, -2),
      costs: each(0, 0, 0.05, 2),
      min: each(-Infinity, -Infinity, 0, -1),
      max: each(Infinity, Infinity, 0.2, 3),
      constraints,
    };
  }

  /** The least objective of Rockafellar and Uryasev's own program, with a row for each scenario and for each change. */
  function textbookOptimum({ table, tail, today, costs, min, max, constraints }) {
    const [scenarios, count] = [table.rest.length, today.length];
    const only = (row, value) => new Float64Array(row + 1).fill(value, row);
    const columns = [
      ...range(count).flatMap((j) => {
        const ofChange = range(count).map((k) => Number(k === j));
        const entries = Float64Array.of(
          ...table.units[j],
          ...ofChange,
          ...constraints.map(({ weights }) => weights[j]),
        );
        const trade = (sign) => ({ cost: costs[j], lower: 0, upper: Infinity, entries: only(scenarios + j, sign) });
        return [{ cost: 0, lower: min[j], upper: max[j], entries }, trade(1), trade(-1)];
      }),
      { cost: 1, lower: -Infinity, upper: Infinity, entries: new Float64Array(scenarios).fill(-1) },
      ...range(scenarios).map((s) => ({
        cost: table.probabilities[s] / tail,
        lower: 0,
        upper: Infinity,
        entries: only(s, -1),
      })),
    ];
    return withProgram(scenarios + count + constraints.length, (program) => {
      program.addColumns(columns);
      program.setRowBounds(
        Float64Array.of(...table.rest.map(() => -Infinity), ...today, ...constraints.map((row) => row.min)),
        Float64Array.of(...table.rest.map((loss) => -loss), ...today, ...constraints.map((row) => row.max)),
      );
      const variables = program.solve()?.variables;
      return variables && sum(columns.map(({ cost }, k) => cost * variables[k]));
    });
  }

  /** The same problem, with each position counted in another unit. */
  function inUnits(problem, sizes) {
    const times = (values) => values.map((value, j) => value * sizes[j]);
    const over = (values) => values.map((value, j) => value / sizes[j]);
    const units = problem.table.units.map((losses, j) => losses.map((loss) => loss / sizes[j]));
    return {
      ...problem,
      table: { ...problem.table, units },
      ...Object.fromEntries(['today', 'min', 'max'].map((field) => [field, times(problem[field])])),
      costs: over(problem.costs),
      constraints: problem.constraints.map((row) => ({ ...row, weights: over(row.weights) })),
    };
  }

  it('agrees with the textbook program on random problems, whether quantities are 1e-4 or 1e9', () => {
    const kinds = range(30).map((seed) => {
      const problem = randomProblem(seed + 1);
      const sizes = problem.today.map((_, j) => [1, 1e-4, 1e9][(seed + j) % 3]);
      const solution = leastCvar(inUnits(problem, sizes));
      const least = textbookOptimum(problem);
      expect(solution.kind === 'optimal').toBe(least !== undefined);
      if (solution.kind !== 'optimal') return solution.kind;
      const found = solution.quantities.map((quantity, j) => quantity / sizes[j]);
      expect(textbookOptimum({ ...problem, min: found, max: found })).toBeNear(least, { within: 1e-7 });
      return solution.kind;
    });
    expect(new Set(kinds)).toEqual(new Set(['optimal', 'infeasible', 'unbounded']));
  });
});

describe('on given scenarios', () => {
  const BOOK = ['book', 1, [-8, -2, 3, 7]];
  const HEDGE = ['hedge', 0, [4, 1, -1.5, -3.5]];

  it('a perfect hedge is found, and of two copies the one that is held changes no more than it must', () => {
    const copy = ['copy', 5e8, HEDGE[2].map((pnl) => pnl * 1e-9)];
    const result = compute(givenJob([BOOK, HEDGE, copy], { positions: [{ id: 'hedge' }, { id: 'copy', max: 1e12 }] }));
    const [hedge, copies] = quantitiesOf(result);
    expect(hedge + 1e-9 * copies).toBeNear(2, { within: 1e-12 });
    expect(hedge).toBeGreaterThanOrEqual(0);
    expect(copies).toBeGreaterThanOrEqual(5e8);
    expect(result.optimize.before.estimate).toBeNear(6, { within: 1e-12 });
    expect(result.optimize.after.estimate).toBeNear(0, { within: 1e-12 });
  });

  it('a hedge is bought only if it saves more than it costs, and `after` leaves the cost out', () => {
    const answerAt = (cost) => compute(givenJob([BOOK, HEDGE], { positions: [{ id: 'hedge', cost }] })).optimize;
    expect(answerAt(4.1)).toMatchObject({ positions: [{ id: 'hedge', quantity: 0, change: 0 }], cost: 0 });
    expect(answerAt(3.9).cost).toBeNear(7.8, { within: 1e-12 });
    expect(answerAt(3.9).after.estimate).toBeNear(0, { within: 1e-12 });
  });

  it('a constraint counts a position that may not change, and says that it binds', () => {
    const constraints = [{ id: 'size', weights: { book: 1, hedge: 2 }, max: 4 }];
    const result = compute(givenJob([BOOK, HEDGE], { positions: free('hedge'), constraints }));
    expect(quantitiesOf(result)[0]).toBeNear(1.5, { within: 1e-12 });
    expect(result.optimize.constraints).toMatchObject([{ id: 'size', binding: true }]);
    expect(resultCsv(result)).toMatch(/^optimizeQuantity,0,.*hedge,1\.(5|49999)/m);
    expect(resultTable(result)).toMatch(/least CVaR 75%[^]*hedge +0\.000 +1\.500 +1\.500[^]*size +4\.000 +yes/);
  });

  it('a budget that the other positions use up, but for rounding, is met', () => {
    const held = [0.1, 0.2].map((quantity) => [`held ${quantity}`, quantity, BOOK[2]]);
    const constraints = [{ weights: { 'held 0.1': 1, 'held 0.2': 1, hedge: 1 }, max: 0.3 }];
    const result = compute(givenJob([...held, HEDGE], { positions: [{ id: 'hedge', min: 0 }], constraints }));
    expect(quantitiesOf(result)).toEqual([0]);
  });

  it('limits that allow only 0 close the position', () => {
    const optimize = { positions: [{ id: 'book', min: 0 }], constraints: [{ weights: { book: 0.7 }, max: 0 }] };
    expect(quantitiesOf(compute(givenJob([['book', 0.056, BOOK[2]]], optimize)))).toEqual([0]);
  });

  it('a budget is kept beside cash that has next to no risk, and `minimumGain` is met', () => {
    const positions = [
      ['cash', 0, [1e-17, -1e-17, 0, 0]],
      ['stock', 0, [-0.1, 0, 0.1, 0.2]],
    ];
    const optimize = {
      positions: positions.map(([id]) => ({ id, min: 0 })),
      constraints: [{ weights: { cash: 1, stock: 1 }, min: 1e9, max: 1e9 }],
    };
    const result = compute(givenJob(positions, { ...optimize, minimumGain: 1e7 }));
    expect(quantitiesOf(result)[0]).toBeNear(8e8, { within: 1e-2 });
    expect(result.optimize.gain.estimate).toBeNear(1e7, { within: 1e-3 });
    expect(() => analysisOf(givenJob(positions, { ...optimize, minimumGain: 6e7 }))).toThrow(
      /infeasible: "minimumGain" is 60000000, and the largest mean P&L .* is 50000000\./,
    );
  });

  it('says when many quantities rest on a short tail', () => {
    const positions = range(12).map((j) => [`p${j}`, 1, normalsOf(j + 1, 200)]);
    const codesWith = (count) => {
      const optimize = { positions: free(...positions.slice(0, count).map(([id]) => id)) };
      return warningCodes(compute(givenJob(positions, optimize, 0.95)));
    };
    expect(codesWith(11)).toContain('fitted-optimum');
    expect(codesWith(2)).not.toContain('fitted-optimum');
  });

  it('a replay values each candidate as the run does, netted or not, and no other quantities do better', () => {
    const moves = (seed, size) => [...normalsOf(seed, 80)].map((x) => size * x);
    const swap = { type: 'swap', fixedLeg: 'pay', fixedRate: 0.04, start: '2025-03-18', maturity: '2030-03-18' };
    const modelWith = ([swaps, puts]) => ({
      type: 'portfolio',
      asOf: '2025-03-14',
      horizon: { days: 1 },
      history: { use: 'replay', decay: 0.99 },
      assets: [{ id: 'A', volatility: 0.2, prices: pricesOf(moves(1, 0.01), 100) }],
      curves: [{ id: 'USD', tenors: [5], pastRates: levelsOf(moves(2, 5e-4), 0.04).map((rate) => [rate]) }],
      positions: [
        { id: 'stock', type: 'stock', asset: 'A', quantity: 1000 },
        { id: 'bond', type: 'bond', coupon: 0.04, maturity: '2031-03-14', quantity: 1e6 },
        { id: 'swap', ...swap, quantity: swaps },
        { id: 'put', type: 'european', asset: 'A', right: 'put', strike: 100, maturity: 0.1, quantity: puts },
      ],
    });
    const job = { measures: [shortfall(0.9)], sampling: { batches: 2 } };
    const result = compute({ ...job, model: modelWith([1e5, 0]), optimize: { positions: free('swap', 'put') } });
    const { after, inSample } = result.optimize;
    const [swaps, puts] = quantitiesOf(result);
    expect(inSample.cvar).toBeNear(after.estimate, { within: 1e-4 });
    for (const shares of [
      [0.99, 1],
      [1.01, 1],
      [1, 0.99],
      [1, 1.01],
    ]) {
      const [near] = compute({ ...job, model: modelWith([shares[0] * swaps, shares[1] * puts]) }).measures;
      expect(near.estimate).toBeGreaterThan(after.estimate);
    }
  });
});

describe('on drawn scenarios', () => {
  const FAR_CALL = {
    model: {
      type: 'portfolio',
      horizon: 0.04,
      rate: 0,
      assets: [{ id: 'A', spot: 100, volatility: 0.3 }],
      positions: [
        { id: 'stock', type: 'stock', asset: 'A', quantity: 1000 },
        { id: 'call', type: 'european', asset: 'A', right: 'call', strike: 132, maturity: 0.04, quantity: 0 },
      ],
    },
    measures: [shortfall(0.975)],
    optimize: { positions: free('call') },
    sampling: { samples: 4096 },
  };

  it('a far call is not sold for its premium, though plain scenarios never see it pay', () => {
    // It pays once in 700,000 scenarios, so only a few thousand can be sold against the stock's gain there.
    const result = compute(FAR_CALL);
    expect(quantitiesOf(result)[0]).toBeGreaterThan(-20_000);
    expect(result.optimize.after.estimate).toBeNear(result.optimize.before.estimate, { within: 20 });
    expect(refusalOf({ ...FAR_CALL, sampling: { samples: 4096, importance: false } })).toMatchObject({
      code: 'unbounded',
      detail: expect.stringContaining('selling 1 of "call"'),
    });
  });

  it('gives the same bits on workers that share nothing', () => {
    expect(computeApart(FAR_CALL)).toEqual(compute(FAR_CALL));
  });

  it('`after` is the true CVaR of an optimum that is fitted to few scenarios, which gets a warning', () => {
    const factors = range(30).map((j) => ({ id: `f${j}`, delta: 1, volatility: 1 }));
    const weights = Object.fromEntries(factors.map(({ id }) => [id, 1]));
    const result = compute({
      model: { type: 'delta-gamma', correlation: 0, factors },
      measures: [valueAtRisk(0.9), shortfall(0.95)],
      sampling: { samples: 512, importance: false },
      optimize: { positions: free(...Object.keys(weights)), constraints: [{ weights, min: 30 }] },
    });
    const { after, inSample, measure } = result.optimize;
    const quantities = quantitiesOf(result);
    const truth = normalShortfall(0.95) * Math.sqrt(dot(quantities, quantities));
    expect(measure).toBe(1);
    expect(after.estimate).toBeNear(truth, { within: 4 * after.standardError });
    expect(inSample.cvar).toBeLessThan(0.9 * truth);
    expect(warningCodes(result)).toContain('fitted-optimum');
  });

  it('shares a budget among loans as their eight states would, though one is not yet made', () => {
    const loans = [
      { id: 'a', exposure: 100, pd: 0.002, lgd: 0.9 },
      { id: 'b', exposure: 0, pd: 0.004, lgd: 0.3 },
      { id: 'c', exposure: 20, pd: 0.001, lgd: 0.6 },
    ];
    const optimize = { positions: free('a', 'b', 'c'), constraints: [{ weights: { a: 1, b: 1, c: 1 }, min: 120 }] };
    const defaults = (state, j) => (state >> j) & 1;
    const probabilities = range(8).map((state) =>
      loans.reduce((product, { pd }, j) => product * (defaults(state, j) ? pd : 1 - pd), 1),
    );
    const states = loans.map(({ id, lgd }, j) => [id, 0, range(8).map((state) => -lgd * defaults(state, j))]);
    const positions = loans.map(({ id }) => ({ id, min: 0 }));
    const exact = compute(givenJob(states, { ...optimize, positions }, 0.999, { probabilities }));
    const result = compute({
      model: {
        type: 'credit',
        sectors: ['s'],
        obligors: loans.map((loan) => ({ ...loan, sector: 's', assetCorrelation: 0 })),
      },
      measures: [shortfall(0.999)],
      sampling: { samples: 16_384 },
      optimize,
    });
    quantitiesOf(exact).forEach((best, j) => expect(quantitiesOf(result)[j]).toBeNear(best, { within: 0.1 }));
    expect(result.optimize.after.estimate).toBeNear(exact.optimize.after.estimate, { within: 0.05 });
  });
});

describe('what is refused at submission', () => {
  const POSITIONS = [
    ['a', 1, [-1, 0, 1, 2]],
    ['b', 1, [-2, -1, 0, 1]],
    ['c', 1, [1, -1, 1, -1]],
  ];
  const bounded = ['a', 'b'].map((id) => ({ id, min: 0, max: 1 }));
  const limited = (...constraints) => ({ positions: bounded, constraints });

  it.each([
    [{ positions: free('a', 'b') }, /unbounded: (buying|selling) 1 of "[ab]", (buying|selling) 1 of "[ab]" gains/],
    [
      limited({ weights: { a: 1, b: 1 }, min: 3 }),
      /constraint 0 \(at least 3\) cannot be met with "a" at most 1, "b" at most 1\./,
    ],
    [
      limited(
        { weights: { a: 1 }, max: 1 },
        { id: 'x', weights: { a: 1, b: 1 }, min: 1 },
        { weights: { a: 2, b: 2 }, max: 1 },
      ),
      /infeasible: constraint "x" \(at least 1\), constraint 2 \(at most 1\) contradict each other/,
    ],
    [limited({ weights: { c: 5 }, max: 1 }), /has the sum 5, and no weight on a position that may change/],
    [limited({ weights: { d: 1 }, max: 1 }), /None of the model's positions has the id "d"/],
    [limited({ weights: { a: 1 } }), /neither a "min" nor a "max"/],
    [{ positions: [{ id: 'a', min: 2, max: 1 }] }, /infeasible: "a" has a "min" of 2/],
    [{ positions: free('a', 'a') }, /already that of item 0/],
    [{ positions: bounded, measure: 1 }, /no measure 1/],
  ])('%j', (optimize, message) => {
    expect(() => analysisOf(givenJob(POSITIONS, optimize))).toThrow(message);
  });

  it('a measure that is no CVaR, a negative exposure, and a formula', () => {
    const job = givenJob(POSITIONS, { positions: [{ id: 'a', min: -1 }], measure: 0 });
    const obligors = [{ id: 'a', exposure: 1, pd: 0.1, sector: 's', assetCorrelation: 0 }];
    const formula = { type: 'formula', inputs: { z: { distribution: 'normal' } }, loss: 'z' };
    expect(() => analysisOf({ ...job, measures: [valueAtRisk(0.9)] })).toThrow(/only a CVaR can be minimised/);
    expect(() => analysisOf({ ...job, model: { type: 'credit', sectors: ['s'], obligors } })).toThrow(/under 0/);
    expect(() => analysisOf({ ...job, model: formula })).toThrow(/a formula has no positions/);
  });
});

describe('from files', () => {
  const { model, measures } = givenJob([
    ['BRK.B', 0, [-1, 1, 0, 0]],
    ['X', 0, [1, -3, 0, 0]],
  ]);
  const files = {
    choices: 'Id,Min,Max,Cost\nbrk.b,0,,0\nX,0,9,0\n',
    limits: 'id,min,max,BRK.B,x,Gone\nbudget,6,6,1,1,1\ncap,,3,1,,\n',
    betas: 'ticker,beta\nBRK.B,1\nX,1\n',
  };
  const run = (optimize, more = {}) =>
    runOn({ ...files, ...more }, model, { measures, optimize: { positions: { dataset: 'choices' }, ...optimize } });

  it("reads the positions, a table of constraints, and one constraint's weights", async () => {
    const byTable = await run({ constraints: { dataset: 'limits' } });
    expect(quantitiesOf(byTable)[0]).toBeNear(3, { within: 1e-9 });
    expect(byTable.optimize.constraints.map(({ id }) => id)).toEqual(['budget', 'cap']);
    expect(messageOf(byTable, 'unread-columns')).toContain('"Gone"');

    // The two losses, x − y and 3y − x, are equal at x = 2y.
    const weights = { dataset: 'betas', columns: { id: 'ticker', weight: 'beta' } };
    const byWeights = await run({ constraints: [{ weights, min: 6 }] });
    expect(quantitiesOf(byWeights)[0]).toBeNear(4, { within: 1e-9 });
  });

  it('points at the row of a fault', async () => {
    const [fault] = (await failureOf(run({}, { choices: 'id,min\nX,0\nY,0\n' }))).errors;
    expect(fault).toMatchObject({
      pointer: '/optimize/positions/dataset',
      detail: expect.stringMatching(/row 3.*"Y"/),
    });
  });
});
