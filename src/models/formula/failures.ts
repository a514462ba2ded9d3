import { Operation } from '../../numerics/assembly/formula/codes.js';
import { refuse } from '../../problems/problem.js';
import { type OperationNode, Stage } from './graph.js';

/** Says why an operation has no finite result for the operands a and b. */
export function refuseResult({ operation, site, stage }: OperationNode, a: number, b: number): never {
  const [fault, wayOut] = explain(operation, a, b);
  if (stage === Stage.Fixed) refuse(site.path, `${site.subject()} ${fault}. ${wayOut}`);
  return refuse(site.path, `${site.subject()} ${fault} in one of the scenarios. ${wayOut}`, 'evaluation-failed');
}

function explain(operation: Operation, a: number, b: number): [fault: string, wayOut: string] {
  if (operation === Operation.NonNegative) return [`is ${a}`, 'It must not be negative: change it, or use max(…, 0).'];
  if (operation === Operation.Log)
    return [`takes the log of ${a}`, 'Keep the argument above 0, as with max(…, 1e-12).'];
  if (operation === Operation.Sqrt)
    return [`takes the square root of ${a}`, 'Keep the argument from going under 0, as with max(…, 0).'];
  if (operation === Operation.Divide && b === 0) return [`divides ${a} by zero`, 'Keep the divisor away from 0.'];
  if (operation === Operation.Power && (a === 0 || (a < 0 && !Number.isInteger(b)))) {
    return [`raises ${a} to the power ${b}`, 'Keep the base above 0, as with max(…, 1e-12).'];
  }
  return ['overflows', 'Keep it under 1e308: use larger units, or cap it with min.'];
}
