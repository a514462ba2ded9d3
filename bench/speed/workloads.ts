// The workloads that the Python peers define, and variations on them.
import { execFile, execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { range } from '../../src/numerics/vectors.js';
import { spread } from '../../test/support/desks.js';

const PYTHON = process.env.PYTHON ?? 'python3';
const OUTPUT = { encoding: 'utf8', maxBuffer: 2 ** 26 } as const;

function wordsFor(verb, workload) {
  const script = ['book', 'desk', 'loans'].includes(workload) ? '../baseline.py' : '../peers.py';
  return [fileURLToPath(new URL(script, import.meta.url)), verb, workload];
}

const requests = new Map();

/** Python takes a second to make one, so it is made once. */
export function requestOf(workload) {
  if (!requests.has(workload)) requests.set(workload, execFileSync(PYTHON, wordsFor('request', workload), OUTPUT));
  return JSON.parse(requests.get(workload));
}

/**
 * Three times in milliseconds under the name of each peer, and the `cvar` that they found, if they found one. It does not
 * block, so that the client sees a connection that the service closes meanwhile.
 */
export async function runPeers(workload) {
  return JSON.parse((await promisify(execFile)(PYTHON, wordsFor('time', workload), OUTPUT)).stdout);
}

export const withSampling = (request, sampling) => ({ ...request, sampling: { ...request.sampling, ...sampling } });
export const withModel = (request, fields) => ({ ...request, model: { ...request.model, ...fields } });
export const measuresAlone = ({ model, measures, sampling }) => ({ model, measures, sampling });
export const withEverything = (request) => ({ ...request, sensitivities: { wrt: 'all' }, contributions: true });

/** The list so many times over, each copy with its own ids. */
export function multiplied(request, list, times) {
  const copies = range(times).map((copy) => request.model[list].map((item) => ({ ...item, id: `${item.id}.${copy}` })));
  return withModel(request, { [list]: copies.flat() });
}

/** On five factors. */
export const assetLoadings = (i) => [0.55, ...range(4).map((k) => 0.2 * Math.sin(i * (k + 1)))];

/** The desk's options spread over so many assets, 25 on each, with five factors or with one correlation. */
export function wideDesk(desk, assetCount, correlation?) {
  const { assets, positions } = desk.model;
  return withModel(desk, {
    correlation: correlation ?? { loadings: range(assetCount).map(assetLoadings) },
    assets: range(assetCount).map((i) => ({ ...assets[i % assets.length], id: `A${i}` })),
    positions: range(25 * assetCount).map((i) => ({
      ...positions[i % positions.length],
      id: `P${i}`,
      asset: `A${i % assetCount}`,
    })),
  });
}

/** In place of its flat rate, the twelve moving nodes of `rates`, which are independent of the assets. */
export function deskOnCurve(desk, rates) {
  const [ofAssets, ofNodes] = [desk.model.correlation, rates.model.correlation];
  const correlation = [
    ...ofAssets.map((row) => [...row, ...ofNodes.map(() => 0)]),
    ...ofNodes.map((row) => [...ofAssets.map(() => 0), ...row]),
  ];
  return withModel(desk, { rate: undefined, curves: rates.model.curves, correlation });
}

/** So many of its options get a barrier, of each kind in turn, from 10% to 40% away from the spot. */
export function withBarriers(request, count) {
  const { assets, positions } = request.model;
  const kinds = ['down-and-out', 'up-and-out', 'down-and-in', 'up-and-in'];
  const withBarrier = (position, i) => {
    const kind = kinds[i % kinds.length];
    const distance = (kind.startsWith('up') ? 1 : -1) * spread(i, 2, 0.1, 0.4);
    const { spot } = assets.find(({ id }) => id === position.asset);
    return { ...position, type: 'barrier', kind, barrier: spot * (1 + distance) };
  };
  return withModel(request, {
    positions: positions.map((position, i) => (i < count ? withBarrier(position, i) : position)),
  });
}
