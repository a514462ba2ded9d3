// Products with blocks. Matrices are row-major, and every sum runs in a fixed order.
import { both, multiplyAdd, ROW_BYTES } from './lanes/arithmetic';

// prettier-ignore
/** Two rows by eight scenarios of the product, held in registers while the sum runs. @inline */
function multiplyTile(out: usize, nextOut: usize, row: usize, nextRow: usize, block: usize, inner: i32, add: bool): void {
  let a0 = both(0), a1 = a0, a2 = a0, a3 = a0, b0 = a0, b1 = a0, b2 = a0, b3 = a0;
  if (add) {
    a0 = v128.load(out); a1 = v128.load(out, 16); a2 = v128.load(out, 32); a3 = v128.load(out, 48);
    b0 = v128.load(nextOut); b1 = v128.load(nextOut, 16); b2 = v128.load(nextOut, 32); b3 = v128.load(nextOut, 48);
  }
  const end = (<usize>inner) << 3;
  for (let k: usize = 0, source = block; k < end; k += 8, source += ROW_BYTES) {
    const a = v128.load64_splat(row + k), b = v128.load64_splat(nextRow + k);
    let x = v128.load(source); a0 = multiplyAdd(a, x, a0); b0 = multiplyAdd(b, x, b0);
    x = v128.load(source, 16); a1 = multiplyAdd(a, x, a1); b1 = multiplyAdd(b, x, b1);
    x = v128.load(source, 32); a2 = multiplyAdd(a, x, a2); b2 = multiplyAdd(b, x, b2);
    x = v128.load(source, 48); a3 = multiplyAdd(a, x, a3); b3 = multiplyAdd(b, x, b3);
  }
  v128.store(out, a0); v128.store(out, a1, 16); v128.store(out, a2, 32); v128.store(out, a3, 48);
  v128.store(nextOut, b0); v128.store(nextOut, b1, 16); v128.store(nextOut, b2, 32); v128.store(nextOut, b3, 48);
}

/** out (+)= matrix·block. A lower-triangular matrix skips its zeros. */
export function multiplyBlock(
  out: usize,
  matrix: usize,
  block: usize,
  rows: i32,
  inner: i32,
  add: bool,
  lower: bool,
): void {
  const matrixRowBytes = (<usize>inner) << 3;
  for (let row = 0; row < rows; row += 2) {
    const next = min(row + 1, rows - 1); // an odd last row is paired with itself
    const terms = lower ? min(next + 1, inner) : inner;
    const first = matrix + <usize>row * matrixRowBytes;
    const second = matrix + <usize>next * matrixRowBytes;
    for (let at: usize = 0; at < ROW_BYTES; at += 64) {
      multiplyTile(
        out + <usize>row * ROW_BYTES + at,
        out + <usize>next * ROW_BYTES + at,
        first,
        second,
        block + at,
        terms,
        add,
      );
    }
  }
}

/** out[i][j] += Σ over scenarios of left[i]·right[j]. */
export function addRowProducts(out: usize, left: usize, right: usize, leftRows: i32, rightRows: i32): void {
  for (let i: usize = 0; i < <usize>leftRows; i++) {
    for (let j: usize = 0; j < <usize>rightRows; j++) {
      const target = out + ((i * <usize>rightRows + j) << 3);
      store<f64>(target, load<f64>(target) + rowProduct(left + i * ROW_BYTES, right + j * ROW_BYTES));
    }
  }
}

/** @inline */
function rowProduct(left: usize, right: usize): f64 {
  let even = both(0);
  let odd = both(0);
  for (let at: usize = 0; at < ROW_BYTES; at += 32) {
    even = multiplyAdd(v128.load(left + at), v128.load(right + at), even);
    odd = multiplyAdd(v128.load(left + at, 16), v128.load(right + at, 16), odd);
  }
  const sum = f64x2.add(even, odd);
  return f64x2.extract_lane(sum, 0) + f64x2.extract_lane(sum, 1);
}

/** out[i] (+)= scales[i]·block[i], row by row. */
export function scaleRows(out: usize, scales: usize, block: usize, rows: i32, add: bool): void {
  for (let row: usize = 0; row < <usize>rows; row++) {
    const scale = v128.load64_splat(scales + (row << 3));
    for (let at = row * ROW_BYTES; at < (row + 1) * ROW_BYTES; at += 16) {
      v128.store(out + at, multiplyAdd(scale, v128.load(block + at), add ? v128.load(out + at) : both(0)));
    }
  }
}

/**
 * x ← θ + σ·x for each scenario s, with the σ and θ of component chosen[s], and squaredLengths[s] = |x|². For each
 * component, `components` has σ and then an entry of θ for each row of the block.
 */
export function shiftScenarios(block: usize, squaredLengths: usize, components: usize, chosen: usize, rows: i32): void {
  const componentBytes = (<usize>(rows + 1)) << 3;
  for (let at: usize = 0; at < ROW_BYTES; at += 16) {
    const first = components + load<u32>(chosen + (at >> 1)) * componentBytes;
    const second = components + load<u32>(chosen + (at >> 1), 4) * componentBytes;
    const sigma = v128.load64_lane(second, v128.load64_zero(first), 1);
    let squares = both(0);
    for (let entry: usize = 8, place = block + at; entry < componentBytes; entry += 8, place += ROW_BYTES) {
      const moved = multiplyAdd(
        sigma,
        v128.load(place),
        v128.load64_lane(second + entry, v128.load64_zero(first + entry), 1),
      );
      v128.store(place, moved);
      squares = multiplyAdd(moved, moved, squares);
    }
    v128.store(squaredLengths + at, squares);
  }
}
