import { Sobol } from 'lobos';
import { describe, expect, test } from 'vitest';
import { BLOCK } from '../../src/numerics/block.js';
import { withScratch } from '../../src/numerics/scratch.js';
import { mean, range } from '../../src/numerics/vectors.js';
import { SOBOL_DIMENSIONS, writeDirections } from '../../src/sampling/sobol-directions.js';
import { drawUniforms, RandomUniforms, scenarioUniforms } from '../../src/sampling/uniforms.js';

const STREAM = { seed: 0, purpose: 0, batch: 0 };

/** A row of uniforms for each dimension. */
function draw(sampler, dimension, indices, stream = STREAM) {
  return withScratch((scratch) => {
    const source = scenarioUniforms(scratch, sampler, 0, dimension);
    const [out, addresses] = [scratch.rows(dimension), { stream, indices: scratch.words(BLOCK) }];
    const rows = range(dimension).map(() => []);
    for (let start = 0; start < indices.length; start += BLOCK) {
      addresses.indices.set(indices.slice(start, start + BLOCK));
      source.fill(out, addresses);
      rows.forEach((row, d) =>
        row.push(...out.subarray(d * BLOCK, d * BLOCK + Math.min(BLOCK, indices.length - start))),
      );
    }
    return rows;
  });
}

describe.each(['mc', 'sobol'])('%s', (sampler) => {
  test('a scenario has the same numbers in any block', () => {
    const picked = [3, 130, 131, 900];
    expect(draw(sampler, 7, picked)).toEqual(
      draw(sampler, 7, range(1024)).map((row) => picked.map((index) => row[index])),
    );
  });

  test('every part of the address changes the numbers', () => {
    const streams = [{}, { seed: 1 }, { seed: 2 ** 32 }, { purpose: 1 }, { batch: 1 }];
    expect(new Set(streams.flatMap((change) => draw(sampler, 2, [5], { ...STREAM, ...change }).flat())).size).toBe(10);
  });

  test('the numbers are uniform and uncorrelated, and never 0 or 1', () => {
    const rows = draw(sampler, 6, range(16_384));
    const error = 1 / Math.sqrt(16_384);
    rows.forEach((row, d) => {
      expect(row.every((u) => u > 0 && u < 1)).toBe(true);
      expect(Math.abs(mean(row) - 0.5)).toBeLessThan((4 * error) / Math.sqrt(12));
      expect(Math.abs(12 * mean(row.map((u, i) => (u - 0.5) * (rows[(d + 1) % 6][i] - 0.5))))).toBeLessThan(4 * error);
    });
  });

  test('dimensions past the Sobol table have numbers of their own', () => {
    const last = draw(sampler, SOBOL_DIMENSIONS + 3, [0])
      .flat()
      .slice(-6);
    expect(new Set(last.filter((u) => u > 0 && u < 1)).size).toBe(6);
  });
});

test('Threefry gives the known answer that Random123 publishes for a zero key and counter', () => {
  const words = withScratch((scratch) => {
    const out = scratch.words(4 * BLOCK);
    new RandomUniforms(scratch, 0).fillWords(out, { stream: STREAM, indices: scratch.words(BLOCK) }, 0);
    return range(4).map((word) => out[word * BLOCK]);
  });
  expect(words).toEqual([0x531c7e4f, 0x39491ee5, 0x2c855a92, 0x3d6abf9a]);
});

const rotateLeft = (word, bits) => (word << bits) | (word >>> (32 - bits));
const reverseBits = (word) => range(32).reduce((reversed, bit) => (reversed << 1) | ((word >>> bit) & 1), 0);
const uniformOf = (word) => ((word >>> 0) + 0.5) / 2 ** 32;

/** Threefry-4x32 with 13 rounds, one counter at a time. */
function plainThreefry(counter, key) {
  const firstRotations = [10, 11, 13, 23, 6, 17, 25, 18];
  const secondRotations = [26, 21, 27, 5, 20, 11, 10, 20];
  const schedule = [...key, key.reduce((parity, word) => parity ^ word, 0x1bd11bda)];
  const x = Uint32Array.from(counter, (word, i) => word + key[i]);
  function mix(a, b, bits) {
    x[a] += x[b];
    x[b] = rotateLeft(x[b], bits) ^ x[a];
  }
  for (let round = 0; round < 13; round++) {
    mix(0, round % 2 ? 3 : 1, firstRotations[round % 8]);
    mix(2, round % 2 ? 1 : 3, secondRotations[round % 8]);
    if (round % 4 < 3) continue;
    const injection = (round + 1) / 4;
    for (let i = 0; i < 4; i++) x[i] += schedule[(injection + i) % 5];
    x[3] += injection;
  }
  return [...x];
}

function plainScramble(reversedPoint, seed) {
  const mixed = Math.imul(seed ^ (seed >>> 15), 0x2c1b3c6d);
  let x = reversedPoint;
  x ^= Math.imul(x, 0x3d20adea);
  x = Math.imul(x + seed, (seed >>> 16) | 1);
  x ^= Math.imul(x, 0x05526c56);
  x += mixed ^ (mixed >>> 16);
  x ^= Math.imul(x, 0x53a22864);
  return reverseBits(x);
}

describe('the kernels agree with plain versions', () => {
  const stream = { seed: 5 * 2 ** 32 + 12_345, purpose: 3, batch: 9 };
  const key = [12_345, 5, 3, 0];
  const indices = [0, 1, 6, 127, 128, 70_001, 2 ** 31 - 1];

  test('of Threefry', () => {
    const plain = range(6).map((d) =>
      indices.map((index) => uniformOf(plainThreefry([index, d >> 2, 9, 0], key)[d % 4])),
    );
    expect(draw('mc', 6, indices, stream)).toEqual(plain);
  });

  test('of the scrambled Sobol sequence', () => {
    const directions = new Uint32Array(32 * 6);
    writeDirections(directions);
    const plain = range(6).map((d) => {
      const [seed] = plainThreefry([d, 0, 9, 2 ** 32 - 1], key);
      const pointAt = (index) =>
        range(32).reduce((word, bit) => ((index >>> bit) & 1 ? word ^ directions[32 * d + bit] : word), 0);
      return indices.map((index) => uniformOf(plainScramble(pointAt(index), seed)));
    });
    expect(draw('sobol', 6, indices, stream)).toEqual(plain);
  });
});

test('the direction numbers give the same points as lobos', () => {
  const directions = new Uint32Array(32 * 40);
  writeDirections(directions);
  const fraction = (word) => parseInt([...word.toString(2).padStart(32, '0')].reverse().join(''), 2) / 2 ** 32;
  const pointAt = (index) =>
    range(40).map((d) =>
      fraction(range(10).reduce((word, bit) => ((index >> bit) & 1 ? word ^ directions[32 * d + bit] : word), 0) >>> 0),
    );
  // lobos walks in Gray code order.
  expect(range(1024).map((k) => pointAt(k ^ (k >> 1)))).toEqual(new Sobol(40).take(1024));
});

test('scrambled points are still a net: one in every box of volume 1/n', () => {
  const [x, y] = draw('sobol', 2, range(1024));
  for (let bits = 0; bits <= 10; bits++) {
    expect(new Set(x.map((u, i) => `${Math.floor(u * 2 ** bits)} ${Math.floor(y[i] * 2 ** (10 - bits))}`)).size).toBe(
      1024,
    );
  }
});

test("the scramble has the variance of Owen's: 1/(12n³) for the mean of a coordinate", () => {
  const errors = range(2000).map((batch) => mean(draw('sobol', 1, range(64), { ...STREAM, batch })[0]) - 0.5);
  expect(12 * 64 ** 3 * mean(errors.map((error) => error ** 2))).toBeNear(1, { within: 0.15 });
});

test("each scenario's inner Sobol draws are stratified", () => {
  withScratch((scratch) => {
    const source = drawUniforms(scratch, 'sobol', 16, 3);
    const [out, indices] = [scratch.rows(3), scratch.words(BLOCK)];
    indices.set(range(BLOCK));
    const strata = [...out].map(() => new Set());
    for (let number = 0; number < 16; number++) {
      source.fill(out, { stream: STREAM, indices }, number);
      out.forEach((u, at) => strata[at].add(Math.floor(16 * u)));
    }
    expect(strata.every(({ size }) => size === 16)).toBe(true);
    expect(new Set(out).size).toBe(out.length);
  });
});
