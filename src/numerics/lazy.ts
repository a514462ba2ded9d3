/** Computes a value when it is first asked for, and keeps it. */
export function lazy<T>(compute: () => T): () => T {
  let known: { value: T } | undefined;
  return () => (known ??= { value: compute() }).value;
}

/** Keeps the value for the latest argument. */
export function rememberLast<T>(compute: (argument: number) => T): (argument: number) => T {
  let last: { argument: number; value: T } | undefined;
  return (argument) => (last = last?.argument === argument ? last : { argument, value: compute(argument) }).value;
}
