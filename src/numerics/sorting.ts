// Losses are sorted by a radix sort on short keys, least significant digit first, and then exactly where the keys tie.

/** Under this many values, insertion is quicker than clearing a radix sort's counters. */
const SHORTEST_FOR_RADIX = 32;

/**
 * Either way there are three passes. A long array uses all 32 bits of its keys. A short one is not worth as many
 * counters, and its keys seldom agree in their first 24 bits.
 */
const LONG_ARRAY = 8192;
const LONG_KEYS = { digitBits: 11, ignoredBits: 0 };
const SHORT_KEYS = { digitBits: 8, ignoredBits: 8 };

/** The positions of finite `values`, largest value first; ties keep their order. */
export function descendingOrder(values: Float64Array): Uint32Array {
  const count = values.length;
  let order = new Uint32Array(count);
  for (let i = 0; i < count; i++) order[i] = i;
  if (count < SHORTEST_FOR_RADIX) {
    insertionSort(order, 0, count, values);
    return order;
  }

  const { digitBits, ignoredBits } = count < LONG_ARRAY ? SHORT_KEYS : LONG_KEYS;
  const keys = keysOf(values, ignoredBits);
  const starts = new Uint32Array((1 << digitBits) + 1);
  let spare = new Uint32Array(count);
  for (let shift = 0; shift < 32 - ignoredBits; shift += digitBits) {
    sortByDigit(spare, order, keys, shift, starts);
    [order, spare] = [spare, order];
  }

  // Values that the keys cannot tell apart are now side by side.
  for (let start = 0, end = 1; start < count; start = end++) {
    while (end < count && keys[order[end]] === keys[order[start]]) end++;
    if (end - start >= SHORTEST_FOR_RADIX) comparisonSort(order.subarray(start, end), values);
    else insertionSort(order, start, end, values);
  }
  return order;
}

/** Each value's distance from the largest as a float32, whose bits order as integers do. */
function keysOf(values: Float64Array, ignoredBits: number): Int32Array {
  let largest = -Infinity;
  for (let i = 0; i < values.length; i++) if (values[i] > largest) largest = values[i];
  const distances = new Float32Array(values.length);
  const keys = new Int32Array(distances.buffer);
  for (let i = 0; i < values.length; i++) {
    distances[i] = Math.abs(largest - values[i]);
    keys[i] >>= ignoredBits;
  }
  return keys;
}

/** One stable pass of a radix sort. `starts` has room for every digit, and one more. */
function sortByDigit(out: Uint32Array, order: Uint32Array, keys: Int32Array, shift: number, starts: Uint32Array): void {
  const mask = starts.length - 2;
  starts.fill(0);
  for (let i = 0; i < keys.length; i++) starts[((keys[i] >> shift) & mask) + 1]++;
  for (let digit = 1; digit <= mask; digit++) starts[digit] += starts[digit - 1];
  for (let i = 0; i < keys.length; i++) out[starts[(keys[order[i]] >> shift) & mask]++] = order[i];
}

function insertionSort(order: Uint32Array, start: number, end: number, values: Float64Array): void {
  for (let next = start + 1; next < end; next++) {
    const place = order[next];
    let at = next;
    for (; at > start && values[order[at - 1]] < values[place]; at--) order[at] = order[at - 1];
    order[at] = place;
  }
}

function comparisonSort(run: Uint32Array, values: Float64Array): void {
  if (run.some((place) => values[place] !== values[run[0]])) run.sort((a, b) => values[b] - values[a] || a - b);
}

/** Binary search: how many of the indices under `length` pass the test. Those that pass must all come first. */
export function countWhile(length: number, passes: (index: number) => boolean): number {
  let low = 0;
  let high = length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (passes(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}
