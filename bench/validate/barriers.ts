// The chance that barriers on two assets are both hit, against that of a Brownian motion in a wedge.
import { bothAreHit } from '../../test/support/joint-hits.js';
import { compute } from '../../test/support/compute.js';
import { percent } from '../studies.js';
import { cdf } from './random-books/quadrature.js';

const VOLATILITY = 0.2;
const SAMPLES = 2 ** 18;

/** Short a payment of 1 at the hit: the option itself can never pay. `distance` is in standard deviations. */
function touch(asset, distance) {
  const barrier = 100 * Math.exp(distance * VOLATILITY);
  const terms = { kind: 'up-and-out', right: 'call', strike: 500, barrier, maturity: 1, rebate: 1 };
  return { id: asset, type: 'barrier', asset, quantity: -1, ...terms };
}

function errorAt(distance, correlation) {
  // With this drift the log prices have none.
  const assets = ['A', 'B'].map((id) => ({ id, spot: 100, volatility: VOLATILITY, drift: VOLATILITY ** 2 / 2 }));
  const positions = assets.map(({ id }) => touch(id, distance));
  const model = { type: 'portfolio', horizon: 1, rate: 0, correlation, assets, positions };
  const { presentValue } = compute({ model, measures: [{ type: 'mean' }], sampling: { samples: 64 } });
  const measures = [{ type: 'exceedance', threshold: 1.5 + presentValue }];
  const [{ estimate, standardError }] = compute({ model, measures, sampling: { samples: SAMPLES } }).measures;
  const truth = correlation === 1 ? 2 * cdf(-distance) : bothAreHit(distance, distance, correlation);
  return `${percent(estimate / truth - 1, 2).replace('-', '−')} ± ${percent(standardError / truth, 2)} at ${correlation}`;
}

export async function* barriers() {
  for (const distance of [0.7, 2]) {
    yield [
      `each is hit with the chance ${percent(2 * cdf(-distance))}`,
      [0.75, 0.9, 0.99, 1].map((correlation) => errorAt(distance, correlation)).join(', '),
      'within 0.5% at 1',
    ];
  }
}
