// What a kind of measure must supply. Each has a file in this folder, and a line in registry.ts.
import { z } from 'zod';
import type { Path } from '../../problems/problem.js';
import type { MeasureDefinition } from './definition.js';

export interface MeasureKind<Schema extends z.ZodType> {
  schema: Schema;
  /** `path` leads to the measure in the request, for refusing what the schema cannot check. */
  define(measure: z.infer<Schema>, path: Path): MeasureDefinition;
}

/** Infers the type of the measure from its schema. */
export function measureKind<Schema extends z.ZodType>(kind: MeasureKind<Schema>): MeasureKind<Schema> {
  return kind;
}

export function measureFields<Type extends string, Fields extends z.ZodRawShape>(
  type: Type,
  description: string,
  fields: Fields,
): z.ZodObject<{ type: z.ZodLiteral<Type> } & Fields, z.core.$strict> {
  return z.strictObject({ type: z.literal(type).describe('The kind of measure.'), ...fields }).describe(description);
}

/** A probability strictly between 0 and 1, with help for someone who wrote a percentage. */
export function levelField(description: string): z.ZodNumber {
  const error = ({ input }: { input?: unknown }): string => {
    const level = Number(input);
    const hint =
      level > 1 && level < 100 ? `did you mean ${Number((level / 100).toPrecision(12))}?` : 'use one such as 0.99.';
    return `A level lies strictly between 0 and 1: ${hint}`;
  };
  return z.number().gt(0, { error }).lt(1, { error }).describe(description);
}

export const confidenceLevel = levelField('The confidence level, a probability such as 0.99.');
