// Threefry-4x32 with 13 rounds, on four counters at once. It is a counter-based generator: its four random words are a
// counter of four words, enciphered under a key of four words.
//
// Salmon, J. K., Moraes, M. A., Dror, R. O. and Shaw, D. E. (2011), "Parallel random numbers: as easy as 1, 2, 3",
// Proceedings of the International Conference for High Performance Computing, Networking, Storage and Analysis (SC11),
// doi:10.1145/2063384.2063405. A round mixes two pairs of words, each by x ← x + y and y ← rotate(y, R) ⊕ x. The key is
// added at the start and after every fourth round. The rotations R and the constant in the fifth word of the key are
// those of the authors' library, Random123, whose known answer the tests check.

/** @inline */
function rotate(x: v128, bits: i32): v128 {
  return v128.or(i32x4.shl(x, bits), i32x4.shr_u(x, 32 - bits));
}

/** @inline */
function plus(x: v128, word: u32): v128 {
  return i32x4.add(x, i32x4.splat(word));
}

// prettier-ignore
/**
 * Enciphers the counters (c0, c1, c2, c3), which differ between lanes in c0 alone, under the four key words at `key`.
 * Word w of the four results goes to out + w·stride.
 * @inline */
export function threefry(out: usize, stride: usize, key: usize, c0: v128, c1: u32, c2: u32, c3: u32): void {
  const k0 = load<u32>(key), k1 = load<u32>(key, 4), k2 = load<u32>(key, 8), k3 = load<u32>(key, 12);
  const k4 = 0x1bd11bda ^ k0 ^ k1 ^ k2 ^ k3;
  let a = plus(c0, k0), b = i32x4.splat(c1 + k1), c = i32x4.splat(c2 + k2), d = i32x4.splat(c3 + k3);

  // A line is a round; the key goes in again after every four.
  a = i32x4.add(a, b); b = v128.xor(rotate(b, 10), a); c = i32x4.add(c, d); d = v128.xor(rotate(d, 26), c);
  a = i32x4.add(a, d); d = v128.xor(rotate(d, 11), a); c = i32x4.add(c, b); b = v128.xor(rotate(b, 21), c);
  a = i32x4.add(a, b); b = v128.xor(rotate(b, 13), a); c = i32x4.add(c, d); d = v128.xor(rotate(d, 27), c);
  a = i32x4.add(a, d); d = v128.xor(rotate(d, 23), a); c = i32x4.add(c, b); b = v128.xor(rotate(b, 5), c);
  a = plus(a, k1); b = plus(b, k2); c = plus(c, k3); d = plus(d, k4 + 1);

  a = i32x4.add(a, b); b = v128.xor(rotate(b, 6), a); c = i32x4.add(c, d); d = v128.xor(rotate(d, 20), c);
  a = i32x4.add(a, d); d = v128.xor(rotate(d, 17), a); c = i32x4.add(c, b); b = v128.xor(rotate(b, 11), c);
  a = i32x4.add(a, b); b = v128.xor(rotate(b, 25), a); c = i32x4.add(c, d); d = v128.xor(rotate(d, 10), c);
  a = i32x4.add(a, d); d = v128.xor(rotate(d, 18), a); c = i32x4.add(c, b); b = v128.xor(rotate(b, 20), c);
  a = plus(a, k2); b = plus(b, k3); c = plus(c, k4); d = plus(d, k0 + 2);

  a = i32x4.add(a, b); b = v128.xor(rotate(b, 10), a); c = i32x4.add(c, d); d = v128.xor(rotate(d, 26), c);
  a = i32x4.add(a, d); d = v128.xor(rotate(d, 11), a); c = i32x4.add(c, b); b = v128.xor(rotate(b, 21), c);
  a = i32x4.add(a, b); b = v128.xor(rotate(b, 13), a); c = i32x4.add(c, d); d = v128.xor(rotate(d, 27), c);
  a = i32x4.add(a, d); d = v128.xor(rotate(d, 23), a); c = i32x4.add(c, b); b = v128.xor(rotate(b, 5), c);
  a = plus(a, k3); b = plus(b, k4); c = plus(c, k0); d = plus(d, k1 + 3);

  a = i32x4.add(a, b); b = v128.xor(rotate(b, 6), a); c = i32x4.add(c, d); d = v128.xor(rotate(d, 20), c);

  v128.store(out, a);
  v128.store(out + stride, b);
  v128.store(out + 2 * stride, c);
  v128.store(out + 3 * stride, d);
}
