// Uniforms for a block: a row for each dimension, a column for each scenario. They are (k + ½)/2³², never 0 or 1.
// The word k is either pseudo-random (lanes/threefry.ts) or a scrambled Sobol point (src/sampling/sobol-directions.ts).
//
// The scramble is that of Owen, A. B. (1995), "Randomly permuted (t, m, s)-nets and (t, s)-sequences", in Monte Carlo
// and Quasi-Monte Carlo Methods in Scientific Computing, Springer, 299–317: each binary digit is flipped or not, at
// random, as a function of the digits before it. Each point is then uniform, and together they stay as evenly spread as
// they were. A hash stands in for the random flips, as in Laine, S. and Karras, T. (2011), "Stratified sampling for
// stochastic transparency", Computer Graphics Forum 30(4), 1197–1204, and Burley, B. (2020), "Practical hash-based Owen
// scrambling", Journal of Computer Graphics Techniques 9(4).
import { BLOCK, both, multiplyAdd, ROW_BYTES } from './lanes/arithmetic';
import { threefry } from './lanes/threefry';

const WORD_ROW_BYTES: usize = ROW_BYTES / 2;
const WORDS = memory.data(4 * BLOCK * 4, 16);
const BIT_MASKS = memory.data(32 * BLOCK * 4, 16);

/** Four words as four uniforms. @inline */
function storeUniforms(out: usize, words: v128): void {
  // The processor converts signed words in one step, so flip the top bit and add the half back.
  const signed = v128.xor(words, i32x4.splat(0x80000000));
  const scale = both(1.0 / 4294967296.0);
  const offset = both(0.5 + 0.5 / 4294967296.0);
  v128.store(out, multiplyAdd(f64x2.convert_low_i32x4_s(signed), scale, offset));
  const upper = v128.shuffle<i64>(signed, signed, 1, 1);
  v128.store(out, multiplyAdd(f64x2.convert_low_i32x4_s(upper), scale, offset), 16);
}

/** Four rows of random words: those of dimensions 4·group to 4·group + 3. */
export function randomWords(out: usize, key: usize, indices: usize, group: u32, batch: u32, draw: u32): void {
  for (let at: usize = 0; at < WORD_ROW_BYTES; at += 16) {
    threefry(out + at, WORD_ROW_BYTES, key, v128.load(indices + at), group, batch, draw);
  }
}

export function randomUniforms(out: usize, key: usize, indices: usize, rows: i32, batch: u32, draw: u32): void {
  for (let row = 0; row < rows; row += 4) {
    randomWords(WORDS, key, indices, row >> 2, batch, draw);
    const target = out + <usize>row * ROW_BYTES;
    const end = <usize>min(4, rows - row) * WORD_ROW_BYTES;
    for (let at: usize = 0; at < end; at += 16) storeUniforms(target + 2 * at, v128.load(WORDS + at));
  }
}

/** @inline */
function reverseBits(words: v128): v128 {
  const bytes = i8x16.shuffle(words, words, 3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12);
  const reversedNibbles = i8x16(0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15);
  const nibble = i8x16.splat(15);
  const low = i8x16.swizzle(reversedNibbles, v128.and(bytes, nibble));
  const high = i8x16.swizzle(reversedNibbles, v128.and(i32x4.shr_u(bytes, 4), nibble));
  return v128.or(i32x4.shl(low, 4), high);
}

/** Flips each bit by a function of the bits below it, when the factor is even. @inline */
function xorMultiple(x: v128, evenFactor: i32): v128 {
  return v128.xor(x, i32x4.mul(x, i32x4.splat(evenFactor)));
}

/**
 * The point comes with its bits reversed, so that sums and products, which carry upward, flip each digit by a function
 * of the digits before it. The steps and the three even factors are from "Building a better LK hash" (psychopath.io,
 * 2021). One step is added to those: the addition of `mixed`, a second word that is hashed from the seed.
 * @inline */
function scramble(reversedPoint: v128, seed: v128): v128 {
  const mixed = i32x4.mul(v128.xor(seed, i32x4.shr_u(seed, 15)), i32x4.splat(0x2c1b3c6d));
  let x = i32x4.add(xorMultiple(reversedPoint, 0x3d20adea), seed);
  x = xorMultiple(i32x4.mul(x, v128.or(i32x4.shr_u(seed, 16), i32x4.splat(1))), 0x05526c56);
  x = xorMultiple(i32x4.add(x, v128.xor(mixed, i32x4.shr_u(mixed, 16))), 0x53a22864);
  return reverseBits(x);
}

/** The unscrambled point with this index, from one dimension's 32 direction numbers. @inline */
function sobolPoint(directions: usize, index: u32): u32 {
  let point: u32 = 0;
  for (let bits = index; bits; bits &= bits - 1) point ^= load<u32>(directions + (ctz(bits) << 2));
  return point;
}

/** The points with the given indices, under one scramble: `seeds` has a word for each row. */
export function sobolUniforms(out: usize, directions: usize, seeds: usize, indices: usize, rows: i32): void {
  const first = load<u32>(indices);
  let differing: u32 = 0;
  for (let at: usize = 0; at < WORD_ROW_BYTES; at += 4) differing |= load<u32>(indices + at) ^ first;
  const bits = <usize>(32 - clz(differing));

  // For each four scenarios and each bit: all ones where the index differs from the first index in that bit.
  for (let at: usize = 0; at < WORD_ROW_BYTES; at += 16) {
    const difference = v128.xor(v128.load(indices + at), i32x4.splat(first));
    for (let bit: usize = 0; bit < bits; bit++) {
      v128.store(BIT_MASKS + at * bits + 16 * bit, i32x4.shr_s(i32x4.shl(difference, 31 - <i32>bit), 31));
    }
  }

  for (let row: usize = 0; row < <usize>rows; row++) {
    const rowDirections = directions + row * 128;
    const firstPoint = i32x4.splat(sobolPoint(rowDirections, first));
    const seed = v128.load32_splat(seeds + 4 * row);
    for (let at: usize = 0; at < WORD_ROW_BYTES; at += 16) {
      const masks = BIT_MASKS + at * bits;
      let point = firstPoint;
      for (let bit: usize = 0; bit < bits; bit++) {
        point = v128.xor(point, v128.and(v128.load(masks + 16 * bit), v128.load32_splat(rowDirections + 4 * bit)));
      }
      storeUniforms(out + row * ROW_BYTES + 2 * at, scramble(point, seed));
    }
  }
}

/** One point under a scramble for each scenario: `seeds` has a block's row of words for each row. */
export function sobolUniformsByColumn(out: usize, directions: usize, seeds: usize, index: u32, rows: i32): void {
  for (let row: usize = 0; row < <usize>rows; row++) {
    const point = i32x4.splat(sobolPoint(directions + row * 128, index));
    for (let at: usize = 0; at < WORD_ROW_BYTES; at += 16) {
      storeUniforms(out + row * ROW_BYTES + 2 * at, scramble(point, v128.load(seeds + row * WORD_ROW_BYTES + at)));
    }
  }
}
