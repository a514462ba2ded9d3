import { z } from 'zod';
import { amount } from '../schemas/fields.js';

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

const level = levelField('The confidence level, a probability such as 0.99.');

function measure<Type extends string, Shape extends z.ZodRawShape>(
  type: Type,
  description: string,
  shape: Shape,
): z.ZodObject<{ type: z.ZodLiteral<Type> } & Shape, z.core.$strict> {
  return z.strictObject({ type: z.literal(type).describe('The kind of measure.'), ...shape }).describe(description);
}

export const measureForms = [
  measure('var', 'Value at risk: the least x with P(loss ≤ x) ≥ level.', { level }),
  measure('cvar', 'Conditional value at risk: VaR + E[(loss − VaR)⁺]/(1 − level).', { level }),
  measure('rvar', 'Range value at risk: the mean of VaR over the levels from `level` to `upperLevel`.', {
    level,
    upperLevel: levelField('The upper confidence level, a probability above `level`.'),
  }),
  measure('mean', 'The expected loss.', {}),
  measure('exceedance', 'The probability P(loss > threshold).', { threshold: amount.describe('A loss, in money.') }),
  measure('wang', 'The distortion g(s) = Φ(Φ⁻¹(s) + λ) of the survival probability s.', {
    lambda: z.number().min(-5).max(5).describe('The shift λ, in standard deviations.'),
  }),
  measure('power', 'The distortion g(s) = s^exponent.', {
    exponent: z.number().gt(0).max(100).describe('A pure number; under 1, large losses count for more.'),
  }),
  measure('exponential', 'The distortion g(s) = (1 − e^(−as))/(1 − e^(−a)).', {
    aversion: z.number().gt(0).max(1e6).describe('The pure number a; the larger it is, the more large losses count.'),
  }),
  measure('distortion', 'A piecewise linear distortion.', {
    points: z
      .array(z.array(z.number().min(0).max(1)).length(2))
      .min(2)
      .max(1000)
      .describe(
        'Pairs of probabilities [s, g] from [0, 0] to [1, 1], neither falling. A repeated s is a jump: a VaR term.',
      ),
  }),
] as const;

export const measureSchema = z.discriminatedUnion('type', measureForms);

export type Measure = z.infer<typeof measureSchema>;
