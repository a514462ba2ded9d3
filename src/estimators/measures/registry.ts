import { z } from 'zod';
import type { Path } from '../../problems/problem.js';
import { conditionalValueAtRisk } from './cvar.js';
import type { MeasureDefinition } from './definition.js';
import { customDistortion } from './distortion.js';
import { exceedanceProbability } from './exceedance.js';
import { exponentialDistortion } from './exponential.js';
import type { MeasureKind } from './kind.js';
import { expectedLoss } from './mean.js';
import { powerDistortion } from './power.js';
import { rangeValueAtRisk } from './rvar.js';
import { valueAtRisk } from './var.js';
import { wangTransform } from './wang.js';

const KINDS = [
  valueAtRisk,
  conditionalValueAtRisk,
  rangeValueAtRisk,
  expectedLoss,
  exceedanceProbability,
  wangTransform,
  powerDistortion,
  exponentialDistortion,
  customDistortion,
] as const;

type SchemasOf<Kinds extends readonly { schema: unknown }[]> = { [K in keyof Kinds]: Kinds[K]['schema'] };

export const measureForms = KINDS.map(({ schema }) => schema) as unknown as SchemasOf<typeof KINDS>;

export const measureSchema = z.discriminatedUnion('type', measureForms);

export type Measure = z.infer<typeof measureSchema>;

export function defineMeasure(measure: Measure, path: Path): MeasureDefinition {
  const kind = KINDS.find(({ schema }) => schema.shape.type.value === measure.type) as MeasureKind<z.ZodType<Measure>>;
  return kind.define(measure, path);
}
