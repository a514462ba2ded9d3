// The product of a sparse matrix with eight vectors, whose entries lie side by side. Every sum runs in a fixed order.
import { both, multiplyAdd } from './lanes/arithmetic';

/** The entries of a row of the matrix end at `ends[row]`, and begin where those of the row before end. */
export function multiplySparse(
  out: usize,
  ends: usize,
  columns: usize,
  values: usize,
  vectors: usize,
  rows: i32,
): void {
  let entry: usize = 0;
  for (let row: usize = 0; row < <usize>rows; row++) {
    let first = both(0);
    let second = first;
    let third = first;
    let fourth = first;
    for (const end = <usize>load<u32>(ends + (row << 2)); entry < end; entry++) {
      const value = v128.load64_splat(values + (entry << 3));
      const source = vectors + ((<usize>load<u32>(columns + (entry << 2))) << 6);
      first = multiplyAdd(value, v128.load(source), first);
      second = multiplyAdd(value, v128.load(source, 16), second);
      third = multiplyAdd(value, v128.load(source, 32), third);
      fourth = multiplyAdd(value, v128.load(source, 48), fourth);
    }
    const target = out + (row << 6);
    v128.store(target, first);
    v128.store(target, second, 16);
    v128.store(target, third, 32);
    v128.store(target, fourth, 48);
  }
}
