// The fields of a list's items, read off their schema, so that a new field can come from a file with no change here.
import { z } from 'zod';
import { type FieldUnit, unitOfField } from '../../schemas/units.js';
import { alternativesOf, fieldsOf } from '../../schemas/walk.js';

export interface Field {
  /** A field inside another is named with a dot: "volatilityShock.volatility". */
  name: string;
  /** A `time` is a date or a number of years. */
  kind: 'number' | 'date' | 'time' | 'text' | 'choice';
  isList: boolean;
  choices: string[];
  unit?: FieldUnit;
  /** `defaulted` has a value of its own if it is left out; `optional` has none. */
  presence: 'required' | 'defaulted' | 'optional';
  /** That value. */
  ownDefault?: unknown;
}

/** The fields of each form of the item, by its `type`. An item with one form has it under "". */
export function formsOf(schema: z.ZodType): Map<string, Field[]> {
  if (!(schema instanceof z.ZodDiscriminatedUnion)) return new Map([['', describeFields(schema)]]);
  const forms = alternativesOf(schema).map(describeFields);
  return new Map(forms.map((fields) => [fields.find(({ name }) => name === 'type')?.choices[0] ?? '', fields]));
}

function describeFields(form: z.ZodType): Field[] {
  return Object.entries(fieldsOf(form)).flatMap(([name, schema]): Field[] => {
    const [first] = alternativesOf(schema);
    if (first.type === 'object') {
      return describeFields(first).map((field) => ({ ...field, name: `${name}.${field.name}`, presence: 'optional' }));
    }
    const { success, data: ownDefault } = schema.safeParse(undefined);
    const presence = !success ? 'required' : ownDefault === undefined ? 'optional' : 'defaulted';
    const isList = first instanceof z.ZodArray;
    const value = isList ? (first.element as z.ZodType) : schema;
    return [{ name, ...kindOf(alternativesOf(value)), isList, unit: unitOfField(value), presence, ownDefault }];
  });
}

function kindOf(alternatives: z.ZodType[]): Pick<Field, 'kind' | 'choices'> {
  const [first] = alternatives;
  if (first instanceof z.ZodEnum) return { kind: 'choice', choices: first.options.map(String) };
  if (first instanceof z.ZodLiteral) return { kind: 'choice', choices: [String(first.value)] };
  const takesDates = alternatives.some((schema) => schema instanceof z.ZodISODate);
  const takesNumbers = alternatives.some(({ type }) => type === 'number');
  return { kind: takesDates ? (takesNumbers ? 'time' : 'date') : takesNumbers ? 'number' : 'text', choices: [] };
}
