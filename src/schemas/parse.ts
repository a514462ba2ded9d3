// Turns zod's issues into faults that give the value, the rule and the way out.
import type { z } from 'zod';
import { type Fault, type Path, pointerTo, quote, quoteSome, RequestError } from '../problems/problem.js';

/** Enough to show a pattern. One mistake in a long list would otherwise give a fault for every item. */
const MOST_FAULTS = 20;

type Issue = z.core.$ZodIssue;

/** The parsed value, or a RequestError. */
export function parseWith<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  const parsed = schema.safeParse(input, { error: ruleOf });
  if (parsed.success) return parsed.data;
  const faults = parsed.error.issues.slice(0, MOST_FAULTS).flatMap((issue) => faultsOf(issue, [], input));
  throw new RequestError('invalid-request', faults.slice(0, MOST_FAULTS));
}

const TYPE_NAMES = new Map([
  ['int', 'a whole number'],
  ['number', 'a finite number, without quotes'],
  ['string', 'text'],
  ['boolean', 'true or false'],
  ['array', 'a list'],
  ['object', 'an object'],
  ['record', 'an object'],
]);

function ruleOf(issue: z.core.$ZodRawIssue): string | undefined {
  switch (issue.code) {
    case 'invalid_type':
      return `Give ${TYPE_NAMES.get(issue.expected) ?? issue.expected}.`;
    case 'invalid_value':
      return `Give one of ${issue.values.map(quote).join(', ')}.`;
    case 'too_small':
      return boundRule(
        issue.origin,
        issue.exact ? 'exactly' : issue.inclusive === false ? 'more than' : 'at least',
        issue.minimum,
      );
    case 'too_big':
      return boundRule(
        issue.origin,
        issue.exact ? 'exactly' : issue.inclusive === false ? 'less than' : 'at most',
        issue.maximum,
      );
    case 'unrecognized_keys':
      return `Remove it, or correct it to one of: ${Object.keys((issue.inst as z.ZodObject).shape).join(', ')}.`;
    case 'invalid_union':
      return Array.isArray(issue.options) ? `Give one of ${quoteSome(issue.options.map(String))}.` : undefined;
    default:
      return undefined;
  }
}

function boundRule(origin: string, relation: string, bound: number | bigint): string {
  const unit = origin === 'array' ? ' item' : origin === 'string' ? ' character' : '';
  return `Give ${relation} ${bound}${unit}${unit && bound !== 1 ? 's' : ''}.`;
}

function faultsOf(issue: Issue, base: Path, input: unknown): Fault[] {
  const path = [...base, ...issue.path];
  if (issue.code === 'unrecognized_keys') {
    return issue.keys.map((key) => ({
      pointer: pointerTo([...path, key]),
      detail: `The field ${quote(key)} is unknown. ${issue.message}`,
    }));
  }
  let rule = issue.message;
  if (issue.code === 'invalid_union' && issue.errors.length) {
    const [nearest] = issue.errors
      .filter((issues) => !issues.some(isWrongKind))
      .sort((a, b) => distance(a) - distance(b));
    if (nearest) return nearest.slice(0, MOST_FAULTS).flatMap((inner) => faultsOf(inner, path, input));
    rule = [...new Set(issue.errors.flat().map(({ message }) => message))].join(' Or: ');
  }
  const value = valueAt(input, path);
  const field = path.findLast((step) => typeof step === 'string');
  const subject =
    field === undefined ? 'The request' : field === path.at(-1) ? quote(field) : `An item of ${quote(field)}`;
  return [
    { pointer: pointerTo(path), detail: `${subject} is ${value === undefined ? 'missing' : quote(value)}. ${rule}` },
  ];
}

function isWrongKind(issue: Issue): boolean {
  return issue.path.length === 0 && (issue.code === 'invalid_type' || issue.code === 'invalid_value');
}

/**
 * How far a value is from one form of a union, so that the faults of the nearest form are reported. Unknown fields
 * count most, since they suggest that another form was meant; the number of other faults only breaks ties.
 */
function distance(issues: Issue[]): number {
  const unknown = issues.flatMap((issue) =>
    issue.code === 'unrecognized_keys' && !issue.path.length ? issue.keys : [],
  );
  return unknown.length + issues.length / (issues.length + 1);
}

function valueAt(input: unknown, path: Path): unknown {
  return path.reduce<unknown>(
    (value, step) =>
      typeof value === 'object' && value !== null ? Object.getOwnPropertyDescriptor(value, step)?.value : undefined,
    input,
  );
}
