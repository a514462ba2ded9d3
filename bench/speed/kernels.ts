import { kernels as rowKernels } from '../../src/autodiff/row-kernels.js';
import { BLOCK } from '../../src/numerics/block.js';
import { expAll, logAll, multiplyBlock, normalCdfAll, normalPdfAll } from '../../src/numerics/kernels.js';
import { uniformsToNormals } from '../../src/numerics/normal-draws.js';
import { withScratch } from '../../src/numerics/scratch.js';
import { scenarioUniforms } from '../../src/sampling/uniforms.js';
import { rounded } from '../studies.js';

const ROWS = 100;

function bestNanoseconds(run, values) {
  let best = Infinity;
  for (let trial = 0; trial < 500; trial++) {
    const start = performance.now();
    for (let i = 0; i < 5; i++) run();
    best = Math.min(best, performance.now() - start);
  }
  return (1e6 * best) / 5 / values;
}

export function kernels() {
  return withScratch((scratch) => {
    const [input, out, matrix] = [scratch.rows(ROWS), scratch.rows(ROWS), scratch.doubles(ROWS * ROWS).fill(0.1)];
    const addresses = { stream: { seed: 1, purpose: 0, batch: 0 }, indices: scratch.words(BLOCK) };
    for (let s = 0; s < BLOCK; s++) addresses.indices[s] = s;
    const [sobol, random] = (['sobol', 'mc'] as const).map((sampler) => scenarioUniforms(scratch, sampler, 0, ROWS));
    const runs = {
      'scrambled Sobol uniform': () => sobol.fill(input, addresses),
      'Threefry uniform': () => random.fill(input, addresses),
      'uniform to normal': () => uniformsToNormals(out, input),
      'Φ⁻¹': () => rowKernels.inverseNormal(out.byteOffset, input.byteOffset, out.length),
      exp: () => expAll(out, input),
      log: () => logAll(out, input),
      φ: () => normalPdfAll(out, input),
      Φ: () => normalCdfAll(out, input),
    };
    const product = bestNanoseconds(() => multiplyBlock(out, matrix, input), ROWS * out.length);
    return [
      ...Object.entries(runs).map(([name, run]) => [
        name,
        `${bestNanoseconds(run, out.length).toFixed(1)} ns a value`,
        '',
      ]),
      ['matrix product', `${rounded(product)} ns a multiply-add`, ''],
    ];
  });
}
