import { expect, it } from 'vitest';
import { z } from 'zod';
import { textRecord, textRecordOrEmpty } from '../../src/schemas/text-record.js';

const numbers = textRecord(z.number());

it('keeps __proto__ and the keys that look like it, with __proto__ last', () => {
  const parsed = numbers.parse(JSON.parse('{"__proto__": 1, "__proto___": 2, "__proto_": 3, "a": 4}'));
  expect(JSON.stringify(parsed)).toBe('{"__proto___":2,"__proto_":3,"a":4,"__proto__":1}');
  expect(Object.getPrototypeOf(parsed)).toBe(Object.prototype);
});

it('gives a fault the path that the user wrote', () => {
  const { error } = textRecord(numbers).safeParse(JSON.parse('{"__proto__": {"__proto__": "x", "b": "y"}}'));
  expect(error.issues.map(({ path }) => path)).toEqual([
    ['__proto__', 'b'],
    ['__proto__', '__proto__'],
  ]);
});

it.each([[null], [[1]], ['text'], [undefined]])('refuses %j', (input) => {
  expect(numbers.safeParse(input).error.issues).toMatchObject([{ code: 'invalid_type', path: [] }]);
});

it.each(['input', 'output'])("has the %s JSON Schema of zod's own record", (io) => {
  const own = z.record(z.string().min(1).max(256), z.number());
  expect(z.toJSONSchema(z.object({ a: numbers, b: textRecordOrEmpty(z.number()) }), { io })).toEqual(
    z.toJSONSchema(z.object({ a: own, b: own.default({}) }), { io }),
  );
});
