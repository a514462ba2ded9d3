export type Numbers = ArrayLike<number>;

// Doubles get loops of their own: V8 makes a loop several times slower once it has seen many kinds of array.

export function sum(values: Numbers): number {
  let total = 0;
  if (values instanceof Float64Array) for (let i = 0; i < values.length; i++) total += values[i];
  else for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

export function mean(values: Numbers): number {
  return sum(values) / values.length;
}

export function sampleVariance(values: Numbers): number {
  const centre = mean(values);
  let squares = 0;
  if (values instanceof Float64Array) for (let i = 0; i < values.length; i++) squares += (values[i] - centre) ** 2;
  else for (let i = 0; i < values.length; i++) squares += (values[i] - centre) ** 2;
  return squares / (values.length - 1);
}

export function dot(left: Numbers, right: Numbers): number {
  let total = 0;
  const areDoubles = left instanceof Float64Array && right instanceof Float64Array;
  if (areDoubles) for (let i = 0; i < left.length; i++) total += left[i] * right[i];
  else for (let i = 0; i < left.length; i++) total += left[i] * right[i];
  return total;
}

export function norm(values: Numbers): number {
  return Math.sqrt(dot(values, values));
}

/** target += scale·values */
export function addScaled(target: Float64Array, scale: number, values: Numbers): void {
  if (values instanceof Float64Array) for (let i = 0; i < values.length; i++) target[i] += scale * values[i];
  else for (let i = 0; i < values.length; i++) target[i] += scale * values[i];
}

/** The same bits as `addScaled` for each vector in turn. Taken four at a time, they need a quarter of the passes. */
export function addEachScaled(target: Float64Array, scales: readonly number[], vectors: readonly Float64Array[]): void {
  let k = 0;
  for (; k + 4 <= vectors.length; k += 4) {
    const [a, b, c, d] = [scales[k], scales[k + 1], scales[k + 2], scales[k + 3]];
    const [w, x, y, z] = [vectors[k], vectors[k + 1], vectors[k + 2], vectors[k + 3]];
    for (let i = 0; i < target.length; i++) target[i] = target[i] + a * w[i] + b * x[i] + c * y[i] + d * z[i];
  }
  for (; k < vectors.length; k++) addScaled(target, scales[k], vectors[k]);
}

export function clamp(value: number, lowest: number, highest: number): number {
  return Math.min(Math.max(value, lowest), highest);
}

/** 0, 1, …, length − 1 */
export function range(length: number): number[] {
  const values: number[] = [];
  for (let i = 0; i < length; i++) values.push(i);
  return values;
}

/** Where one of `parts` consecutive, near-equal runs of `length` items starts, and where the next one does. */
export function evenRun(length: number, part: number, parts: number): [first: number, end: number] {
  return [Math.floor((part * length) / parts), Math.floor(((part + 1) * length) / parts)];
}

/** A copy, with zeros up to this length. */
export function padded(vector: Float64Array, length: number): Float64Array {
  const full = new Float64Array(length);
  full.set(vector);
  return full;
}

export function isZero(values: Float64Array): boolean {
  for (let i = 0; i < values.length; i++) if (values[i] !== 0) return false;
  return true;
}
