import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

function baseline(verb, workload) {
  const script = fileURLToPath(new URL('../baseline.py', import.meta.url));
  return JSON.parse(
    execFileSync(process.env.PYTHON ?? 'python3', [script, verb, workload], { encoding: 'utf8', maxBuffer: 2 ** 26 }),
  );
}

export const requestOf = (workload) => baseline('request', workload);
export const baselineMs = (workload) => baseline('time', workload).ms;

export const withSampling = (request, sampling) => ({ ...request, sampling: { ...request.sampling, ...sampling } });

/** The list so many times over, each copy with its own ids. */
export function multiplied(request, list, times) {
  const copies = Array.from({ length: times }, (_, copy) =>
    request.model[list].map((item) => ({ ...item, id: `${item.id}.${copy}` })),
  );
  return { ...request, model: { ...request.model, [list]: copies.flat() } };
}

/** The desk's options spread over so many assets, 25 on each, with five factors or with one correlation. */
export function wideDesk(desk, assetCount, correlation?) {
  const { assets, positions } = desk.model;
  const range = (length) => Array.from({ length }, (_, i) => i);
  const loadings = range(assetCount).map((i) => [0.55, ...range(4).map((k) => 0.2 * Math.sin(i * (k + 1)))]);
  const model = {
    ...desk.model,
    correlation: correlation ?? { loadings },
    assets: range(assetCount).map((i) => ({ ...assets[i % assets.length], id: `A${i}` })),
    positions: range(25 * assetCount).map((i) => ({
      ...positions[i % positions.length],
      id: `P${i}`,
      asset: `A${i % assetCount}`,
    })),
  };
  return { ...desk, model };
}
