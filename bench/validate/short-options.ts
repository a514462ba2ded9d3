// Books of short options on two assets, with reference values by quadrature in polar coordinates: the scenarios with a
// loss under VaR form a region round the origin, so the tail is an integral over its boundary. No engine code is used.
import { cdf } from './random-books/quadrature.js';

const ANGLES = 720;
const FARTHEST = 9;
const RADIAL_STEPS = 200;

const short = (id, asset, right, strike, quantity) => ({
  id,
  type: 'european',
  asset,
  right,
  strike,
  maturity: 0.25,
  quantity: -quantity,
});
const market = {
  type: 'portfolio',
  horizon: 10 / 252,
  rate: 0.03,
  correlation: 0.3,
  assets: [
    { id: 'A', spot: 100, volatility: 0.25, drift: 0.05 },
    { id: 'B', spot: 50, volatility: 0.35, drift: 0.05 },
  ],
};

export const shortBook = {
  ...market,
  positions: [
    short('a', 'A', 'call', 105, 10),
    short('b', 'A', 'put', 95, 12),
    short('c', 'B', 'call', 55, 10),
    short('d', 'B', 'put', 48, 15),
  ],
};
export const shortStraddle = {
  ...market,
  positions: [short('call', 'A', 'call', 100, 10), short('put', 'A', 'put', 100, 12)],
};

function blackScholes({ right, strike }, spot, volatility, rate, time) {
  const sign = right === 'call' ? 1 : -1;
  const deviation = volatility * Math.sqrt(time);
  const d1 = (Math.log(spot / strike) + rate * time) / deviation + deviation / 2;
  return sign * (spot * cdf(sign * d1) - strike * Math.exp(-rate * time) * cdf(sign * (d1 - deviation)));
}

function lossAlongRays({ horizon, rate, correlation, assets, positions }) {
  const valueAt = (time, drivers) =>
    positions.reduce((total, position) => {
      const place = assets.findIndex(({ id }) => id === position.asset);
      const { spot, volatility, drift } = assets[place];
      const moved =
        spot * Math.exp((drift - volatility ** 2 / 2) * time + volatility * Math.sqrt(time) * drivers[place]);
      return total + position.quantity * blackScholes(position, moved, volatility, rate, position.maturity - time);
    }, 0);
  const today = valueAt(0, [0, 0]);
  return Array.from({ length: ANGLES }, (_, k) => {
    const [x, y] = [Math.cos((2 * Math.PI * k) / ANGLES), Math.sin((2 * Math.PI * k) / ANGLES)];
    return (radius) =>
      today - valueAt(horizon, [radius * x, radius * (correlation * x + Math.sqrt(1 - correlation ** 2) * y)]);
  });
}

/** Where a rising function reaches zero, or `high` if it never does. */
function root(rising, low, high) {
  for (let step = 0; step < 44; step++) {
    if (rising((low + high) / 2) < 0) low = (low + high) / 2;
    else high = (low + high) / 2;
  }
  return high;
}

/** The mean over the rays of ∫ f(r)·r·exp(−r²/2) dr from each ray's start outward, by Simpson's rule. */
function integrate(rays, starts, integrand) {
  let total = 0;
  rays.forEach((loss, k) => {
    const step = (FARTHEST - starts[k]) / RADIAL_STEPS;
    for (let i = 0; i <= RADIAL_STEPS; i++) {
      const radius = starts[k] + i * step;
      total +=
        (step / 3) *
        (i % RADIAL_STEPS ? 2 + 2 * (i % 2) : 1) *
        integrand(loss(radius)) *
        radius *
        Math.exp(-(radius ** 2) / 2);
    }
  });
  return total / ANGLES;
}

function measuresOf(model, measures) {
  const rays = lossAlongRays(model);
  const boundary = (threshold) => rays.map((loss) => root((radius) => loss(radius) - threshold, 0, FARTHEST));
  const survival = (threshold) =>
    boundary(threshold).reduce((total, radius) => total + Math.exp(-(radius ** 2) / 2), 0) / ANGLES;
  const quantiles = new Map();
  return measures.map(({ type, level }) => {
    if (type === 'mean')
      return integrate(
        rays,
        rays.map(() => 0),
        (loss) => loss,
      );
    if (!quantiles.has(level))
      quantiles.set(
        level,
        root((threshold) => 1 - level - survival(threshold), 0, 1000),
      );
    const quantile = quantiles.get(level);
    return type === 'var'
      ? quantile
      : quantile + integrate(rays, boundary(quantile), (loss) => loss - quantile) / (1 - level);
  });
}

const MOVES = {
  rate: (model, by) => (model.rate += by),
  correlation: (model, by) => (model.correlation += by),
  'spot[A]': (model, by) => (model.assets[0].spot += by),
  'volatility[A]': (model, by) => (model.assets[0].volatility += by),
  'volatility[B]': (model, by) => (model.assets[1].volatility += by),
};

/** A case in the form of test/cases. The sensitivities are central differences of the quadrature. */
export function shortOptionCase(model, measures, wrt) {
  const step = 1e-4;
  const expect = measuresOf(model, measures).map((value, measure) => ({ measure, value }));
  for (const parameter of wrt) {
    const [down, up] = [-step, step].map((by) => {
      const moved = structuredClone(model);
      MOVES[parameter](moved, by);
      return measuresOf(moved, measures);
    });
    expect.push(
      ...measures.map((_, measure) => ({ measure, parameter, value: (up[measure] - down[measure]) / (2 * step) })),
    );
  }
  return { request: { model, measures, sensitivities: { wrt } }, expect };
}
