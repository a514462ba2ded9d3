// The joint region of twelve gradients, on books of four assets. The true values come from quadrature: exactly along
// the asset C, and by the trapezoid rule over the other three.
import { CholeskyDecomposition, Matrix } from 'ml-matrix';
import { mean, percent } from '../studies.js';
import { subBookOf } from './random-books/prices.js';
import { pdf, tailOfLine } from './random-books/quadrature.js';
import { caseOf } from './random-books/truth.js';
import { intervalCoverage, regionCoverage, repeat } from './repeat.js';

const SEEDS = 300;
const STEP = 0.6;
const FARTHEST = 6;

const MARKET = {
  type: 'portfolio',
  horizon: 0.04,
  rate: 0.03,
  assets: [
    { id: 'A', spot: 100, volatility: 0.25, drift: 0.05 },
    { id: 'B', spot: 50, volatility: 0.35, drift: 0.05 },
    { id: 'D', spot: 120, volatility: 0.2, drift: 0.05 },
    { id: 'C', spot: 80, volatility: 0.3, drift: 0.05 },
  ],
  correlation: [
    [1, 0.5, 0.2, 0.3],
    [0.5, 1, 0.1, 0.4],
    [0.2, 0.1, 1, -0.2],
    [0.3, 0.4, -0.2, 1],
  ],
};
const LINEAR = [
  { id: 'shares', type: 'stock', asset: 'A', quantity: 100 },
  { id: 'forward', type: 'forward', asset: 'B', strike: 51, maturity: 0.5, quantity: -80 },
];
const option = (quantity, asset, right, strike, maturity) => {
  return { id: `${asset} ${right}`, type: 'european', asset, right, strike, maturity, quantity };
};
const OPTIONS = {
  'options on each asset': [
    option(-150, 'A', 'call', 105, 0.1),
    option(150, 'B', 'call', 52, 0.1),
    option(-300, 'C', 'put', 80, 0.1),
    option(200, 'D', 'put', 115, 0.1),
  ],
  'a short straddle and a long one': [
    option(-300, 'C', 'put', 80, 0.25),
    option(-300, 'C', 'call', 80, 0.25),
    option(200, 'D', 'put', 120, 0.25),
    option(200, 'D', 'call', 120, 0.25),
  ],
};

const AXIS = Array.from({ length: (2 * FARTHEST) / STEP + 1 }, (_, k) => k * STEP - FARTHEST);
const POINTS = AXIS.flatMap((x) => AXIS.flatMap((y) => AXIS.map((z) => [x, y, z]))).filter(
  (point) => Math.hypot(...point) <= FARTHEST,
);

function tailOf(model) {
  // A correlation is changed above the diagonal only.
  const symmetric = model.correlation.map((row, i) => row.map((entry, j) => (j < i ? model.correlation[j][i] : entry)));
  const root = new CholeskyDecomposition(new Matrix(symmetric)).lowerTriangularMatrix.to2DArray();
  const books = model.assets.map(({ id }) => subBookOf(model, id));
  const lines = POINTS.map((point) => {
    const drivers = root.map((row) => point.reduce((total, normal, k) => total + row[k] * normal, 0));
    const others = books.slice(0, 3).reduce((total, { loss }, k) => total + loss(drivers[k]), 0);
    return {
      weight: point.reduce((product, normal) => product * STEP * pdf(normal), 1),
      tail: tailOfLine({ loss: (x) => others + books[3].loss(drivers[3] + root[3][3] * x) }),
    };
  });
  return (threshold, wantsExcess) => {
    const totals: [number, number] = [0, 0];
    for (const { weight, tail } of lines)
      tail(threshold, wantsExcess).forEach((moment, k) => (totals[k] += weight * moment));
    return totals;
  };
}

export function fourAssetCase(name) {
  const book = {
    about: name,
    model: { ...MARKET, positions: [...LINEAR, ...OPTIONS[name]] },
    tailOf,
    wrt: ['spot[A]', 'spot[C]', 'volatility[B]', 'volatility[D]', 'rate', 'correlation[A][C]'],
    places: { 'correlation[A][C]': ({ correlation }) => [correlation[0], 3] },
  };
  return caseOf(book, 0.99, 2 ** 14);
}

export async function* regions() {
  for (const name of Object.keys(OPTIONS)) {
    const { request, expect } = fourAssetCase(name);
    const gradients = expect.filter(({ parameter }) => parameter);
    for (const exponent of [14, 16]) {
      const results = await repeat({ ...request, sampling: { samples: 2 ** exponent } }, SEEDS);
      const { box, ellipsoid } = regionCoverage(results, 'sensitivities', gradients);
      const intervals = mean(gradients.map((truth) => intervalCoverage(results, truth)));
      yield [
        `${name}, 2^${exponent} scenarios`,
        `intervals ${percent(intervals)}, box ${percent(box)}, ellipsoid ${percent(ellipsoid)}`,
        'each 85–95%',
      ];
    }
  }
}
