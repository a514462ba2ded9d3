// Books with changes of every size. Each change also has its model written out in full, whose measures are then found
// without the engine: in closed form, by quadrature or by convolution.
import { inverseNormal } from '../../src/numerics/special.js';
import { range, sum } from '../../src/numerics/vectors.js';
import { exactCvar, exactMasses, exactVar } from '../../test/support/credit-truth.js';
import { normalsOf } from '../../test/support/series.js';
import { subBookOf } from './random-books/prices.js';
import { cdf, pdf, tailOfLine, tailOfSurface, tailWithBarrier } from './random-books/quadrature.js';
import { caseOf } from './random-books/truth.js';

const LEVEL = 0.99;
const tailMeasures = (level) => ['var', 'cvar'].map((type) => ({ type, level }));

/** `figuresOf` gives a model's true measures. Each change is [its name, the what-if, the changed model]. */
function bookOf(model, measures, figuresOf, changes) {
  const before = figuresOf(model);
  return {
    request: { model, measures, whatIf: changes.map(([id, whatIf]) => ({ id, ...whatIf })) },
    truths: changes.map(([, , changed]) =>
      figuresOf(changed).map((after, m) => ({ after, change: after - before[m] })),
    ),
  };
}

const shock = (parameter, size) => ({ shocks: [{ parameter, ...size }] });
const edited = (model, list, id, edit) => ({
  ...model,
  [list]: model[list].map((item) => (id === undefined || item.id === id ? { ...item, ...edit(item) } : item)),
});
const adding = (name, model, list, item) => [name, { add: [item] }, { ...model, [list]: [...model[list], item] }];
const removing = (name, model, list, id) => [
  name,
  { remove: [id] },
  { ...model, [list]: model[list].filter((item) => item.id !== id) },
];

function normalFigures(deviation, level, thresholds = []) {
  const score = inverseNormal(level);
  return [deviation * score, (deviation * pdf(score)) / (1 - level), ...thresholds.map((t) => cdf(-t / deviation))];
}

export function normalBook() {
  const factors = range(10).map((i) => ({ id: `F${i}`, delta: 1000 - 170 * i, volatility: 0.01 + 0.002 * (i % 4) }));
  const model = { type: 'delta-gamma', correlation: 0.3, factors };
  const threshold = 90;
  function figuresOf({ factors: own, correlation }) {
    const sizes = own.map(({ delta, volatility }) => delta * volatility);
    const variance = correlation * sum(sizes) ** 2 + (1 - correlation) * sum(sizes.map((size) => size ** 2));
    return normalFigures(Math.sqrt(variance), LEVEL, [threshold]);
  }
  const scaled = (id, factor) => edited(model, 'factors', id, ({ delta }) => ({ delta: factor * delta }));
  return bookOf(model, [...tailMeasures(LEVEL), { type: 'exceedance', threshold }], figuresOf, [
    ['a delta by 0.1%', shock('delta[F1]', { relative: 0.001 }), scaled('F1', 1.001)],
    ['the correlation by 0.01', shock('correlation', { absolute: 0.01 }), { ...model, correlation: 0.31 }],
    adding('a factor added', model, 'factors', { id: 'new', delta: 300, volatility: 0.015 }),
    ['the largest delta reversed', shock('delta[F0]', { relative: -2 }), scaled('F0', -1)],
  ]);
}

const HORIZON = 10 / 252;
const option = (id, asset, right, strike, quantity, maturity = 0.25, type = 'european') => ({
  id,
  type,
  asset,
  right,
  strike,
  maturity,
  quantity,
});
const marketOf = (assets) => ({ type: 'portfolio', horizon: HORIZON, rate: 0.03, assets });

function quadratureFigures(tailOf) {
  return (model) => caseOf({ about: '', model, tailOf, wrt: [] }, LEVEL, 0).expect.map(({ value }) => value);
}

export function twoAssetBook() {
  const assets = [
    { id: 'A', spot: 100, volatility: 0.25 },
    { id: 'B', spot: 50, volatility: 0.4 },
  ];
  const positions = [
    { id: 'shares', type: 'stock', asset: 'A', quantity: 600 },
    option('put', 'A', 'put', 95, -1000),
    option('call', 'B', 'call', 52, 800),
  ];
  const model = { ...marketOf(assets), correlation: 0.3, positions };
  function tailOf(own) {
    const [a, b] = ['A', 'B'].map((id) => subBookOf(own, id));
    const rest = Math.sqrt(1 - own.correlation ** 2);
    const lineAt = (y) => {
      const fromB = b.loss(y);
      return { loss: (x) => a.loss(own.correlation * y + rest * x) + fromB };
    };
    return tailOfSurface({ lineAt, breaks: b.breaks });
  }
  return bookOf(model, tailMeasures(LEVEL), quadratureFigures(tailOf), [
    [
      'a quantity by 0.1%',
      shock('quantity[call]', { relative: 0.001 }),
      edited(model, 'positions', 'call', () => ({ quantity: 800.8 })),
    ],
    adding('a few puts sold', model, 'positions', option('new', 'B', 'put', 48, -50)),
    adding('a far call sold', model, 'positions', option('new', 'B', 'call', 68, -100_000, HORIZON)),
    [
      'volatilities by half',
      shock('volatility', { relative: 0.5 }),
      edited(model, 'assets', undefined, ({ volatility }) => ({ volatility: 1.5 * volatility })),
    ],
    removing('the shares sold', model, 'positions', 'shares'),
  ]);
}

export function oneAssetBook() {
  const positions = [option('put', 'A', 'put', 92, -1000), option('call', 'A', 'call', 108, -800)];
  const model = { ...marketOf([{ id: 'A', spot: 100, volatility: 0.3 }]), positions };
  const barrier = { ...option('new', 'A', 'put', 100, -100, 0.25, 'barrier'), barrier: 88, kind: 'down-and-in' };
  function tailOf(own) {
    const book = subBookOf(own, 'A');
    return own.positions.includes(barrier) ? tailWithBarrier(book, 100, barrier.barrier) : tailOfLine(book);
  }
  return bookOf(model, tailMeasures(LEVEL), quadratureFigures(tailOf), [
    [
      'a quantity by 0.1%',
      shock('quantity[call]', { relative: 0.001 }),
      edited(model, 'positions', 'call', () => ({ quantity: -800.8 })),
    ],
    ['the spot by 0.1%', shock('spot', { relative: 0.001 }), edited(model, 'assets', 'A', () => ({ spot: 100.1 }))],
    adding('a digital sold near VaR', model, 'positions', option('new', 'A', 'put', 87, -300, HORIZON, 'digital')),
    adding('a barrier sold', model, 'positions', barrier),
    removing('the put bought back', model, 'positions', 'put'),
  ]);
}

export function creditBook() {
  const level = 0.999;
  const loan = (id, exposure, pd) => ({ id, exposure, pd, sector: 'all', assetCorrelation: 0.2 });
  const obligors = range(40).map((i) => loan(`n${i}`, i ? 1 + ((7 * i) % 23) : 90, [0.003, 0.01, 0.03][i % 3]));
  const model = { type: 'credit', sectors: ['all'], obligors };
  function figuresOf(own) {
    const masses = exactMasses(own);
    return [exactVar(masses, level), exactCvar(masses, level)];
  }
  const everyLoan = (edit) => edited(model, 'obligors', undefined, edit);
  return bookOf(model, tailMeasures(level), figuresOf, [
    ['every pd by 1%', shock('pd', { relative: 0.01 }), everyLoan(({ pd }) => ({ pd: 1.01 * pd }))],
    adding('a small loan', model, 'obligors', loan('new', 3, 0.02)),
    adding('a huge, safe loan', model, 'obligors', loan('new', 600, 1e-5)),
    [
      'asset correlations by half',
      shock('assetCorrelation', { value: 0.3 }),
      everyLoan(() => ({ assetCorrelation: 0.3 })),
    ],
    removing('the largest loan sold', model, 'obligors', 'n0'),
  ]);
}

/** A sample of independent normal series. The truths are those of the distribution that it comes from. */
export function givenBook(seed) {
  const [level, count] = [0.975, 1000];
  const normals = normalsOf(seed, 4 * count);
  const position = (k, quantity) => ({ id: `p${k}`, quantity, series: normals.slice(k * count, (k + 1) * count) });
  const model = { type: 'scenarios', values: 'loss', positions: [position(0, 3), position(1, 2), position(2, 1)] };
  const figuresOf = ({ positions }) => normalFigures(Math.hypot(...positions.map(({ quantity }) => quantity)), level);
  return bookOf(model, tailMeasures(level), figuresOf, [
    [
      'a quantity by 0.1%',
      shock('quantity[p1]', { relative: 0.001 }),
      edited(model, 'positions', 'p1', () => ({ quantity: 2.002 })),
    ],
    adding('a position added', model, 'positions', position(3, 1)),
    removing('the largest removed', model, 'positions', 'p0'),
  ]);
}
