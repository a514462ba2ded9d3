// A quick Φ⁻¹(p) for uniforms, from 2⁻⁴⁰ to 1 − 2⁻⁴⁰. Its absolute error is under 1e-10, which is less than a fifth of
// the least step between the normals of two 32-bit uniforms.
//
// Each octave of min(p, 1 − p), from 2ᵏ to 2ᵏ⁺¹, is cut into equal cells, and each cell has a cubic in the distance t
// from its start. The exponent and the leading bits of the double are then the cell's number, so the tails need no
// branch, logarithm or division. ../normal-draws.ts fits the cubics.
import { both, loadPair, multiplyAdd, pinned, storePair } from './lanes/arithmetic';

/** From 2⁻⁴⁰ to ½. That is further than the 2⁻³³ of a 32-bit uniform, to leave room for one that has been rescaled. */
const OCTAVES: i32 = 39;
/** 64 cells to an octave. One bit fewer would halve the table, and multiply the error by 16. */
const CELL_BITS: i32 = 6;
const CELL_BYTES: i32 = 32;
/** The cells up to ½, and one that starts there. */
const TABLE = memory.data(((OCTAVES << CELL_BITS) + 1) * CELL_BYTES, 64);
const FIRST_CELL: i32 = (1023 - OCTAVES - 1) << CELL_BITS;

export function normalDrawsTable(): usize {
  return TABLE;
}

/** @inline */
function cellAt(cell: i32): usize {
  return TABLE + <usize>((cell - FIRST_CELL) * CELL_BYTES);
}

export function normalDraws(out: usize, input: usize, count: i32): void {
  const one = pinned(both(1));
  const half = pinned(both(0.5));
  const least = pinned(both(1.0 / 1099511627776.0));
  for (let i = 0; i < count; i += 2) {
    const p = loadPair(input, i, count);
    const tail = f64x2.pmax(least, f64x2.pmin(p, f64x2.sub(one, p)));
    const cells = i64x2.shr_u(tail, 52 - CELL_BITS);
    const t = f64x2.sub(tail, i64x2.shl(cells, 52 - CELL_BITS));

    // A cell's cubic is (c₀ + c₁t) + t²·(c₂ + c₃t), stored as c₀, c₂, c₁, c₃.
    const first = cellAt(i32x4.extract_lane(cells, 0));
    const second = cellAt(i32x4.extract_lane(cells, 2));
    const a = multiplyAdd(v128.load(first, 16), v128.shuffle<f64>(t, t, 0, 0), v128.load(first));
    const b = multiplyAdd(v128.load(second, 16), v128.shuffle<f64>(t, t, 1, 1), v128.load(second));
    const lower = multiplyAdd(v128.shuffle<f64>(a, b, 1, 3), f64x2.mul(t, t), v128.shuffle<f64>(a, b, 0, 2));
    storePair(out, i, count, v128.xor(lower, i64x2.shl(f64x2.gt(p, half), 63)));
  }
}
