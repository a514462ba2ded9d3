// Normals from uniforms, by a table of Φ⁻¹. In each cell it has the cubic that matches the library's Φ⁻¹ at the four
// Chebyshev nodes. assembly/normal-draws.ts describes the cells. The tables of piecewise.ts would not serve: their
// pieces are equal, and Φ⁻¹ needs pieces that shrink towards its singularity at 0.
import { inverse, Matrix } from 'ml-matrix';
import { lazy } from './lazy.js';
import { address, doublesAt, kernelExports } from './scratch.js';
import { inverseNormal } from './special.js';
import { dot, range } from './vectors.js';

interface Kernels {
  normalDrawsTable(): number;
  normalDraws(out: number, input: number, count: number): void;
}

const kernels = kernelExports as Kernels;

// These must match the kernel.
const OCTAVES = 39;
const CELLS_PER_OCTAVE = 64;
const STORED_POWERS = [0, 2, 1, 3];

const fillTable = lazy(() => {
  const nodes = range(4).map((k) => (1 - Math.cos((Math.PI * (2 * k + 1)) / 8)) / 2);
  const interpolation = inverse(
    new Matrix(nodes.map((node) => STORED_POWERS.map((power) => node ** power))),
  ).to2DArray();
  const table = doublesAt(kernels.normalDrawsTable(), 4 * OCTAVES * CELLS_PER_OCTAVE);
  for (let cell = 0; cell < table.length / 4; cell++) {
    const width = 2 ** (Math.floor(cell / CELLS_PER_OCTAVE) - OCTAVES - 1) / CELLS_PER_OCTAVE;
    const start = width * (CELLS_PER_OCTAVE + (cell % CELLS_PER_OCTAVE));
    const values = nodes.map((node) => inverseNormal(start + node * width));
    STORED_POWERS.forEach((power, k) => (table[4 * cell + k] = dot(interpolation[k], values) / width ** power));
  }
});

/** `out` may be `uniforms`. */
export function uniformsToNormals(out: Float64Array, uniforms: Float64Array): void {
  fillTable();
  kernels.normalDraws(address(out), address(uniforms), out.length);
}
