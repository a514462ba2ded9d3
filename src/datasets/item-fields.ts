// The fields of a list's items, read off their schema, so that a new field can come from a file with no change here.
import { z } from 'zod';
import { holdsTimes } from '../market/time.js';

export interface Field {
  /** A field inside another is named with a dot: "volatilityShock.volatility". */
  name: string;
  kind: 'number' | 'numbers' | 'text' | 'choice';
  choices: string[];
  /** `defaulted` has a value of its own if it is left out; `optional` has none. */
  presence: 'required' | 'defaulted' | 'optional';
}

/** The fields of each form of the item, by its `type`. An item with one form has it under "". */
export function formsOf(schema: z.ZodType): Map<string, Field[]> {
  if (!(schema instanceof z.ZodDiscriminatedUnion)) return new Map([['', fieldsOf(schema as z.ZodObject)]]);
  const forms = (schema.options as z.ZodObject[]).map((form) => fieldsOf(form));
  return new Map(forms.map((fields) => [fields.find(({ name }) => name === 'type')?.choices[0] ?? '', fields]));
}

function fieldsOf(form: z.ZodObject): Field[] {
  return Object.entries<z.ZodType>(form.shape).flatMap(([name, outer]): Field[] => {
    const presence =
      outer instanceof z.ZodDefault ? 'defaulted' : outer instanceof z.ZodOptional ? 'optional' : 'required';
    const inner = outer instanceof z.ZodDefault || outer instanceof z.ZodOptional ? outer.unwrap() : outer;
    if (inner instanceof z.ZodObject) {
      return fieldsOf(inner).map((field) => ({ ...field, name: `${name}.${field.name}`, presence: 'optional' }));
    }
    if (inner instanceof z.ZodEnum) return [{ name, kind: 'choice', choices: inner.options.map(String), presence }];
    if (inner instanceof z.ZodLiteral) return [{ name, kind: 'choice', choices: [String(inner.value)], presence }];
    const kind =
      inner instanceof z.ZodArray ? 'numbers' : inner instanceof z.ZodNumber || holdsTimes(inner) ? 'number' : 'text';
    return [{ name, kind, choices: [], presence }];
  });
}
