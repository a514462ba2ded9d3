// What ../expressions.ts can be told to do. The formula model imports this file too, so it is plain TypeScript.

export enum Operation {
  Add,
  Subtract,
  Multiply,
  Divide,
  Power,
  Min,
  Max,
  Negate,
  Abs,
  Exp,
  Log,
  Sqrt,
  NormCdf,
  /** Its operand, which fails if it is negative. */
  NonNegative,
}
