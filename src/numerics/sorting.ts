const SHORTEST_FOR_RADIX = 96;

/** The positions of finite `values`, largest value first; ties keep their order. */
export function descendingOrder(values: Float64Array): Uint32Array {
  const count = values.length;
  let order = new Uint32Array(count);
  for (let i = 0; i < count; i++) order[i] = i;
  const byValue = (a: number, b: number): number => values[b] - values[a] || a - b;
  if (count < SHORTEST_FOR_RADIX) return order.sort(byValue);

  // Radix-sort on the distance from the largest value as a float32, whose bits order as integers do.
  let largest = -Infinity;
  for (let i = 0; i < count; i++) if (values[i] > largest) largest = values[i];
  const distances = new Float32Array(count);
  for (let i = 0; i < count; i++) distances[i] = largest - values[i] + 0;
  const keys = new Uint32Array(distances.buffer);

  // Few values are not worth many counters, and seldom agree in the first 24 bits.
  const [digitBits, firstBit] = count < 8192 ? [8, 8] : [11, 0];
  const mask = 2 ** digitBits - 1;
  let spare = new Uint32Array(count);
  const starts = new Uint32Array(mask + 2);
  for (let shift = firstBit; shift < 32; shift += digitBits) {
    starts.fill(0);
    for (let i = 0; i < count; i++) starts[((keys[i] >>> shift) & mask) + 1]++;
    for (let digit = 1; digit <= mask; digit++) starts[digit] += starts[digit - 1];
    for (let i = 0; i < count; i++) spare[starts[(keys[order[i]] >>> shift) & mask]++] = order[i];
    [order, spare] = [spare, order];
  }

  // Values that the keys cannot tell apart are now side by side.
  for (let start = 0, end = 1; start < count; start = end++) {
    let sorted = true;
    for (; end < count && keys[order[end]] >>> firstBit === keys[order[start]] >>> firstBit; end++) {
      if (values[order[end]] > values[order[end - 1]]) sorted = false;
    }
    if (!sorted) order.subarray(start, end).sort(byValue);
  }
  return order;
}

/** How many of `length` leading items pass a test that passes first and then fails. */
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
