import { describe, expect, test } from 'vitest';
import { creditBook, normalBook, oneAssetBook, twoAssetBook } from '../../bench/validate/what-if-books.js';
import { jobResultSchema } from '../../src/analyses/result.js';
import { inverseNormal, normalCdf } from '../../src/numerics/special.js';
import { range } from '../../src/numerics/vectors.js';
import { whatIfView } from '../../src/report/answers/what-if.js';
import { resultTable } from '../../src/report/terminal.js';
import { runOn } from '../datasets/run-files.js';
import { analysisOf, compute, computeApart, refusalOf } from '../support/compute.js';
import { exactCvar, exactMasses } from '../support/credit-truth.js';
import { normalsOf } from '../support/series.js';
import { lognormalWalk } from '../support/walks.js';
import { failureOf } from '../tables/support.js';

const measures = [
  { type: 'var', level: 0.99 },
  { type: 'cvar', level: 0.99 },
];
const sampling = { samples: 2 ** 13 };
const shock = (parameter, relative) => ({ id: 'w', shocks: [{ parameter, relative }] });
const stock = (id, asset, quantity) => ({ id, type: 'stock', asset, quantity });
const estimatesOf = ({ measures: own }) => own.map(({ estimate }) => estimate);

function expectToHold({ estimate, standardError }, truth) {
  expect(estimate).toBeNear(truth, { within: 4.5 * standardError + 1e-9 });
}

const market = {
  type: 'portfolio',
  horizon: 0.04,
  rate: 0.03,
  correlation: 0.4,
  assets: ['A', 'B'].map((id) => ({ id, spot: 100, volatility: 0.3 })),
};
const book = { ...market, positions: [stock('a', 'A', 100), stock('b', 'B', 50)] };
const factors = ['A', 'B'].map((id) => ({ id, delta: 100, volatility: 0.1 }));
const loans = range(30).map((i) => ({
  id: `n${i}`,
  exposure: 1 + (i % 7),
  pd: 0.02,
  sector: 's',
  assetCorrelation: 0.2,
}));
const credit = { type: 'credit', sectors: ['s'], obligors: loans };

describe('against closed forms, quadrature and convolution', () => {
  test.each([normalBook, twoAssetBook, oneAssetBook, creditBook].map((own) => [own.name, own] as const))(
    '%s',
    (_, bookOf) => {
      const { request, truths } = bookOf();
      const result = compute({ ...request, sampling });
      result.whatIf.forEach((whatIf, w) =>
        whatIf.measures.forEach((measure, m) => {
          expectToHold(measure, truths[w][m].after);
          expectToHold(measure.change, truths[w][m].change);
          expect(measure.estimate - measure.change.estimate).toBeCloseTo(result.measures[m].estimate, 8);
        }),
      );
      // The first is the smallest change. A VaR on a lattice either moves a step or does not.
      for (const m of request.model.type === 'credit' ? [1] : [0, 1]) {
        expect(result.whatIf[0].measures[m].change.standardError).toBeLessThan(result.measures[m].standardError / 5);
      }
      expect(jobResultSchema.shape.whatIf.parse(result.whatIf)).toEqual(result.whatIf);
    },
  );

  test("credit follows a change of the copula, of a recovery and of a borrower's loans", () => {
    const obligors = loans
      .slice(0, 12)
      .map((loan, i) => ({ ...loan, exposure: 10 * loan.exposure, borrower: `b${i}` }));
    const model = {
      ...credit,
      degreesOfFreedom: 8,
      obligors: obligors.with(0, { ...obligors[0], exposure: 90, lgd: 0.5, lgdDeviation: 0.2 }),
    };
    const second = { ...obligors[1], id: 'second', exposure: 15 };
    const { whatIf } = compute({
      model,
      measures: [measures[1]],
      sampling,
      whatIf: [shock('degreesOfFreedom', -0.5), { ...shock('lgd[n0]', 0.2), id: 'lgd' }, { id: 'loan', add: [second] }],
    });
    const cvarOf = (changes) => exactCvar(exactMasses({ ...model, ...changes }, { step: 0.5 }), 0.99);
    const changed = [
      { degreesOfFreedom: 4 },
      { obligors: model.obligors.with(0, { ...model.obligors[0], lgd: 0.6 }) },
      { obligors: [...model.obligors, second] },
    ];
    const before = cvarOf({});
    changed.forEach((changes, w) => expectToHold(whatIf[w].measures[0].change, cvarOf(changes) - before));
  });

  test('a formula may open a tail that needs three inputs at once', () => {
    const inputs = Object.fromEntries(['w', 'x', 'y', 'z'].map((name) => [name, { distribution: 'normal' }]));
    const model = {
      type: 'formula',
      parameters: { size: 0 },
      inputs,
      loss: 'min(w, 5) + size * max(x + y + z - 7, 0)',
    };
    const { whatIf } = compute({
      model,
      measures: [{ type: 'exceedance', threshold: 3.5 }],
      sampling,
      whatIf: [{ id: 'w', shocks: [{ parameter: 'size', value: 1e6 }] }],
    });
    expectToHold(whatIf[0].measures[0].change, normalCdf(-7 / Math.sqrt(3)) * normalCdf(3.5));
  });

  test.each([
    ['drawn', { distribution: 'normal' }, { samples: 2048, nested: { inner: 16 } }, inverseNormal(0.99)],
    [
      'enumerated',
      { distribution: 'discrete', values: [1, 3], probabilities: [0.9, 0.1] },
      { nested: { budget: 4096 } },
      3,
    ],
  ])('a nested model, %s, keeps its inner draws', (_, outer, own, quantile) => {
    const model = {
      type: 'formula',
      parameters: { a: 1 },
      inputs: { x: outer },
      inner: { e: { distribution: 'normal' } },
      loss: 'a * x + e',
    };
    const { whatIf } = compute({ model, measures: [measures[0]], sampling: own, whatIf: [shock('a', 0.001)] });
    expect(whatIf[0].measures[0].change.estimate).toBeNear(0.001 * quantile, { within: 2e-5 });
  });
});

test("on given scenarios, a small independent position's error is that of its mean over the tail", () => {
  const [count, size] = [2000, 0.01];
  const [held, added] = [1, 2].map((seed) => ({ id: `p${seed}`, series: normalsOf(seed, count) }));
  const { whatIf } = compute({
    model: { type: 'scenarios', values: 'loss', positions: [held] },
    measures: [{ type: 'cvar', level: 0.9 }],
    sampling: { batches: 200 },
    whatIf: [{ id: 'w', add: [{ ...added, quantity: size }] }],
  });
  const error = size / Math.sqrt(0.1 * count);
  expect(whatIf[0].measures[0].change.standardError).toBeNear(error, { within: 0.25 * error });
});

describe('the same random numbers', () => {
  const barrier = (id, asset, maturity, quantity) => ({
    id,
    type: 'barrier',
    asset,
    right: 'put',
    strike: 100,
    barrier: 92,
    kind: 'down-and-in',
    maturity,
    quantity,
  });
  const asian = {
    id: 'x',
    type: 'asian',
    asset: 'A',
    right: 'call',
    strike: 100,
    maturity: 0.5,
    fixings: [0.01, 0.02, 0.5],
    average: 'geometric',
    quantity: 0,
  };
  const withBarrier = {
    ...book,
    correlation: [
      [1, 0.4],
      [0.4, 1],
    ],
    positions: [...book.positions, barrier('k', 'B', 0.5, -200)],
  };

  test.each([
    ['nothing', book, {}],
    ['a barrier on an earlier asset', withBarrier, { add: [barrier('x', 'A', 0.02, 0)] }],
    ['earlier fixings', withBarrier, { add: [asian] }],
    [
      'an asset',
      { ...withBarrier, correlation: 0.4 },
      { assets: [{ id: 'C', spot: 1, volatility: 0.2 }], add: [stock('x', 'C', 0)] },
    ],
    ['a factor', { type: 'delta-gamma', correlation: -0.3, factors }, { add: [{ id: 'x', delta: 0, volatility: 1 }] }],
    ['an obligor', credit, { add: [{ ...loans[0], id: 'x', pd: 0.3, exposure: 0 }] }],
  ])('adding %s of no size changes nothing', (_, model, whatIf) => {
    const result = compute({ model, measures, sampling: { samples: 2048 }, whatIf: [{ id: 'w', ...whatIf }] });
    for (const { change } of result.whatIf[0].measures) {
      expect([change.estimate, ...change.interval].map(Math.abs).every((size) => size < 1e-9)).toBe(true);
    }
  });

  test('asking leaves the rest of the result as it is, and workers give the same bits', () => {
    const request = { model: book, measures, sampling: { samples: 2048 } };
    const asked = { ...request, whatIf: [shock('quantity', -2), { id: 'b', remove: ['b'] }] };
    const { whatIf, ...rest } = compute(asked);
    expect(rest).toEqual(compute(request));
    expect(computeApart(asked).whatIf).toEqual(whatIf);
  });

  test("ten trades add less to the estimated work than the job's own", () => {
    const assets = range(20).map((i) => ({ ...market.assets[0], id: `A${i}` }));
    const options = range(300).map((i) => ({
      id: `o${i}`,
      type: 'european',
      asset: `A${i % 20}`,
      right: 'put',
      strike: 80 + i / 10,
      maturity: 1,
      quantity: 1,
    }));
    const request = { model: { ...market, assets, positions: options }, measures };
    const whatIf = range(10).map((i) => ({ id: `w${i}`, add: [{ ...options[i], id: 'new' }] }));
    expect(analysisOf({ ...request, whatIf }).workload.milliseconds).toBeLessThan(
      2 * analysisOf(request).workload.milliseconds,
    );
  });
});

describe('a changed portfolio', () => {
  const ask = (model, whatIf) =>
    compute({ model, measures, sampling: { samples: 2048 }, whatIf: [{ id: 'w', ...whatIf }] });

  test('settles its futures afresh', () => {
    const model = { ...market, positions: [{ id: 'f', type: 'future', asset: 'A', maturity: 1, quantity: 10 }] };
    const result = ask(model, shock('spot', 0.1));
    expect(result.whatIf[0].presentValue).toBeCloseTo(0, 9);
    expectToHold(result.whatIf[0].measures[1].change, 0.1 * result.measures[1].estimate);
  });

  test('is shocked with what it adds, and may replace a position or lose them all', () => {
    const replaced = ask(book, { ...shock('quantity', 1), remove: ['a'], add: [stock('a', 'B', 7)] });
    expect(replaced.whatIf[0].presentValue).toBeCloseTo(2 * 5700, 9);
    for (const more of [{}, shock('spot', 0.1)]) {
      const [empty] = ask(book, { ...more, remove: ['a', 'b'] }).whatIf;
      expect([empty.presentValue, ...estimatesOf(empty)]).toEqual([0, 0, 0]);
    }
  });

  test.each([
    ['no-correlation', { ...book, correlation: undefined, positions: [book.positions[0]] }, [book.positions[1]]],
    [
      'suspicious-unit',
      book,
      [{ id: 'x', type: 'european', asset: 'A', right: 'put', strike: 90, maturity: 90, quantity: 1 }],
    ],
    ['thin-tail', credit, [{ ...loans[0], id: 'x', exposure: 0.1, pd: 1e-7 }]],
  ])('has its own warning %s', (code, model, add) => {
    expect(ask(model, { add }).warnings).toEqual([{ code, message: expect.stringMatching(/^What-if "w": /) }]);
  });

  test('shows in the tables and the CSV', () => {
    const result = ask(book, { remove: ['b'] });
    expect(resultTable(result)).toMatch(/Present value, which is now 15,000[^]*^w +-5,000 +10,000$/m);
    expect(whatIfView.csvRows(result).at(-1)).toEqual({
      kind: 'whatIfChange',
      measure: 1,
      name: 'w',
      ...result.whatIf[0].measures[1].change,
    });
  });
});

test.each([
  ['/whatIf/0/remove/0', /no position "c"/, book, { remove: ['c'] }],
  ['/whatIf/0/add/0/id', /already has the position "a"/, book, { add: [stock('a', 'A', 1)] }],
  ['/whatIf/0/add/1/asset', /"C"/, book, { remove: ['a'], add: [stock('x', 'A', 1), stock('y', 'C', 1)] }],
  ['/whatIf/0/add/0/asset', /"C"/, book, { ...shock('spot', 0.1), add: [stock('y', 'C', 1)] }],
  [
    '/whatIf/0/add/0/strike',
    /strike/,
    book,
    { add: [{ id: 'x', type: 'european', asset: 'A', right: 'put', maturity: 1, quantity: 1 }] },
  ],
  ['/whatIf/0/add/0', /no position of a "portfolio"/, book, { add: [factors[0]] }],
  ['/whatIf/0/assets/0/spot', /spot/, book, { assets: [{ id: 'C', volatility: 0.1 }] }],
  ['/whatIf/0/shocks/0', /out of its range/, book, shock('volatility', -2)],
  [
    '/whatIf/0/add/0',
    /no row for the new factor/,
    {
      type: 'delta-gamma',
      factors,
      correlation: [
        [1, 0],
        [0, 1],
      ],
    },
    { add: [{ ...factors[0], id: 'C' }] },
  ],
  [
    '/whatIf/0',
    /cannot be under -0.5/,
    { type: 'delta-gamma', factors, correlation: -0.9 },
    { add: [{ ...factors[0], id: 'C' }] },
  ],
  ['/whatIf/0/add/0/sector', /"t"/, credit, { add: [{ ...loans[0], id: 'x', sector: 't' }] }],
  ['/whatIf/0/remove', /formula has no positions/, { type: 'formula', loss: '1' }, { remove: ['a'] }],
])('refuses at %s: %s', (pointer, detail, model, whatIf) => {
  expect(refusalOf({ model, measures, sampling, whatIf: [{ id: 'w', ...whatIf }] })).toMatchObject({
    pointer,
    detail: expect.stringMatching(detail),
  });
});

describe('on a book from files', () => {
  const ROWS = 120;
  const dates = range(ROWS).map((day) =>
    new Date(Date.UTC(2024, 0, 1 + Math.floor(day / 5) * 7 + (day % 5))).toISOString().slice(0, 10),
  );
  const [A, B, C, D] = [1, 2, 3, 4].map((seed) => lognormalWalk(seed, ROWS));
  const rows = dates.map((date, i) => [date, A[i], B[i], C[i], i === 50 ? '' : D[i]].join()).reverse();
  const header = 'id,type,asset,quantity\n';
  const files = {
    prices: ['Date,A,B,C,D', ...rows].join('\n'),
    held: `${header}a,stock,A,100\nb,stock,B,50\n`,
    trades: `${header}c,stock,C,2\n`,
  };
  const held = [stock('a', 'A', 100), stock('b', 'B', 50)];
  const portfolio = (use, positions) => ({
    type: 'portfolio',
    horizon: { days: 1 },
    history: { use, dataset: 'prices', missing: 'drop' },
    positions,
  });
  const tail = { measures: measures.map((measure) => ({ ...measure, level: 0.9 })) };
  const trades = [[stock('c', 'C', 2)], [stock('d', 'D', 80)]];
  const whatIf = [
    { id: 'from a file', add: { dataset: 'trades' } },
    { id: 'with a gap', add: trades[1] },
  ];

  test('a replay is what a job of the changed book gives, with assets that only the history has', async () => {
    const result = await runOn(files, portfolio('replay', { dataset: 'held' }), { ...tail, whatIf });
    for (const [w, add] of trades.entries()) {
      const plain = await runOn(files, portfolio('replay', [...held, ...add]), tail);
      expect(result.whatIf[w].presentValue).toBeCloseTo(plain.presentValue, 8);
      estimatesOf(plain).forEach((value, m) => expect(result.whatIf[w].measures[m].estimate).toBeCloseTo(value, 8));
    }
  });

  test('a fit takes in the new asset', async () => {
    const result = await runOn(files, portfolio('fit', { dataset: 'held' }), { ...tail, whatIf });
    for (const [w, add] of trades.entries()) {
      const [, plain] = (await runOn(files, portfolio('fit', [...held, ...add]), { ...tail, sampling })).measures;
      expectToHold(result.whatIf[w].measures[1], plain.estimate);
    }
  });

  test.each([
    ['a column', { id: 'x', column: 'D', quantity: 30 }, 'D'],
    ["a series in the file's order", { id: 'x', series: C.toReversed(), quantity: 1 }, 'C'],
  ])('given scenarios take %s', async (_, position, column) => {
    const model = {
      type: 'scenarios',
      values: 'prices',
      dataset: 'prices',
      missing: 'drop',
      positions: [{ id: 'A', quantity: 100 }],
    };
    const result = await runOn(files, model, { ...tail, whatIf: [{ id: 'w', add: [position] }] });
    const positions = [...model.positions, { id: column, quantity: position.quantity }];
    const plain = await runOn(files, { ...model, positions }, tail);
    estimatesOf(plain).forEach((value, m) => expect(result.whatIf[0].measures[m].estimate).toBeCloseTo(value, 10));
  });

  test.each([
    [{ id: 'x', type: 'stok' }, '/whatIf/0/add/0/type'],
    [{ id: 'x', type: 'stock', quantity: 1 }, '/whatIf/0/add/0/asset'],
    [{ id: 'x', exposure: 1, sector: 's', assetCorrelation: 0 }, '/whatIf/0/add/0/pd'],
  ])('a faulty item is judged as what it was meant to be: %j', async (item, pointer) => {
    const { errors } = await failureOf(runOn(files, portfolio('replay', held), { whatIf: [{ id: 'w', add: [item] }] }));
    expect(errors.map((fault) => fault.pointer)).toEqual([pointer]);
  });

  test.each([
    [`${header}c,stock,C,2\na,stock,A,1\n`, /"trades", row 3, column "id": The model already has/],
    [`${header}c,stock,C,2\ne,stock,E,1\n`, /"trades", row 3, column "asset": .*"E"/],
    [`${header}c,stock,C,many\n`, /"trades", row 2, column "quantity"/],
  ])('a fault in what it adds names its row: %j', async (own, detail) => {
    const { errors } = await failureOf(
      runOn({ ...files, trades: own }, portfolio('replay', held), { whatIf: [whatIf[0]] }),
    );
    expect(errors).toEqual([{ pointer: '/whatIf/0/add/dataset', detail: expect.stringMatching(detail) }]);
  });
});

test('a shock of volatility in a replay says that it moves no scenario, and says nothing else', () => {
  const prices = normalsOf(1, 40).map((normal) => 100 + normal);
  const curves = [{ id: 'USD', tenors: ['1Y'], pastRates: prices.map((price) => [price / 5000]) }];
  const model = { type: 'portfolio', horizon: { days: 1 }, history: { use: 'replay' }, assets: [{ id: 'A', prices }] };
  const { whatIf, warnings } = compute({
    model: { ...model, curves, positions: [stock('a', 'A', 1)] },
    ...{ measures: [{ type: 'mean' }], sampling: { batches: 8 }, whatIf: [shock('volatility', 1)] },
  });
  expect(whatIf[0].measures[0].change.estimate).toBeCloseTo(0, 12);
  expect(warnings.filter(({ message }) => message.startsWith('What-if')).map(({ code }) => code)).toEqual([
    'idle-shock',
  ]);
});
