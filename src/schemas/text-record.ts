// An object whose keys are the user's own text, such as names of parameters or columns.
//
// zod's record drops a key named `__proto__`. So that key is given one more underscore before the record is parsed, and
// loses it afterwards. Any key that is `__proto__` with more underscores is treated alike, so no two keys can collide.
import { z } from 'zod';

const NEEDS_ESCAPE = /^__proto__+$/;

const escapeKey = (key: string): string => (NEEDS_ESCAPE.test(key) ? `${key}_` : key);
const unescapeKey = (key: string): string => (NEEDS_ESCAPE.test(key) ? key.slice(0, -1) : key);

type TextRecord<Value extends z.ZodType> = z.ZodType<Record<string, z.output<Value>>, Record<string, z.input<Value>>>;

/** Read the result with Object.entries: looking up a key such as `constructor` would find an inherited property. */
export function textRecord<Value extends z.ZodType>(value: Value): TextRecord<Value> {
  const record = z.record(z.string().min(1).max(256), value).superRefine(
    (_, context) => {
      context.value = renameKeys(context.value, unescapeKey);
      for (const { path } of context.issues) if (typeof path?.[0] === 'string') path[0] = unescapeKey(path[0]);
    },
    // Also after a fault, whose path must have the key as the user wrote it.
    { when: () => true },
  );
  return z.preprocess((input: Record<string, z.input<Value>>) => renameKeys(input, escapeKey), record);
}

/** A text record that is empty if left out. With `.default({})`, zod would omit the default from the JSON Schema. */
export function textRecordOrEmpty<Value extends z.ZodType>(value: Value): z.ZodPrefault<TextRecord<Value>> {
  return textRecord(value).prefault({}).meta({ default: {} });
}

/** Anything but an object with such a key is returned as it is. */
function renameKeys<Input>(input: Input, rename: (key: string) => string): Input {
  if (typeof input !== 'object' || input === null || Array.isArray(input)) return input;
  if (!Object.keys(input).some((key) => NEEDS_ESCAPE.test(key))) return input;
  // A key's place sets the order of draws and of results. `__proto__` goes last, so that a stored request replays.
  const entries = Object.entries<unknown>(input as Record<string, unknown>);
  entries.sort(([a], [b]) => Number(a === '__proto__') - Number(b === '__proto__'));
  // Unlike an assignment, this makes `__proto__` an ordinary property.
  return Object.fromEntries(entries.map(([key, value]) => [rename(key), value])) as Input;
}
