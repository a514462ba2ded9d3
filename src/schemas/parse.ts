// Checks a value against its schema.
import { z } from 'zod';
import { type Fault, type Path, RequestError } from '../problems/problem.js';
import { firstFaults, MOST_FAULTS, ruleOf } from './faults.js';
import { withoutNullFields } from './nulls.js';
import { childrenOf } from './walk.js';

/** Zod finds every fault in what it is given, at kilobytes each. So it is first given this many values at a time. */
const VALUES_IN_A_PIECE = 1000;

/** The parsed value, or a RequestError. */
export function parseWith<Schema extends z.ZodType>(schema: Schema, given: unknown): z.output<Schema> {
  const input = withoutNullFields(schema, given);
  if (isLarge(input)) refuseManyFaults(schema, input);
  const parsed = schema.safeParse(input, { error: ruleOf });
  if (parsed.success) return parsed.data;
  throw new RequestError('invalid-request', firstFaults(parsed.error.issues, [], { schema, input }));
}

/** Checks a large input piece by piece, and stops as soon as there are faults enough. */
function refuseManyFaults(schema: z.ZodType, input: unknown): void {
  const faults: Fault[] = [];
  const check = (outer: z.ZodType, value: unknown, path: Path): void => {
    for (const child of childrenOf(outer, value)) {
      if (isLarge(child.value)) check(child.schema, child.value, [...path, child.key]);
      else if (!z.validate(child.schema, child.value)) {
        const issues = child.schema.safeParse(child.value, { error: ruleOf }).error?.issues ?? [];
        faults.push(...firstFaults(issues, [...path, child.key], { schema, input }));
        if (faults.length >= MOST_FAULTS) throw new RequestError('invalid-request', faults.slice(0, MOST_FAULTS));
      }
    }
  };
  check(schema, input, []);
}

function isLarge(input: unknown): boolean {
  if (typeof input !== 'object') return false;
  const values = [input as unknown];
  for (const value of values) {
    if (typeof value !== 'object' || value === null) continue;
    const inner: unknown[] = Array.isArray(value) ? value : Object.values(value);
    if (values.length + inner.length > VALUES_IN_A_PIECE) return true;
    values.push(...inner);
  }
  return false;
}
