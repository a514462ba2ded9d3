/** The stated limits of a formula model. docs/models/formula.md lists them. */
export const LIMITS = {
  /** In one expression. */
  characters: 10_000,
  /** Brackets, calls, signs and powers inside one another. */
  depth: 100,
  /** In all the expressions together. */
  operations: 50_000,
  /** Parameters, inputs, definitions and state variables together. */
  names: 20_000,
  steps: 10_000,
  warmup: 10_000_000,
  /** The random numbers of one scenario: inputs × steps. */
  dimension: 20_000,
  /** The state that the way back through a recursion keeps: state variables × steps. */
  storedStates: 200_000,
  discreteValues: 10_000,
} as const;
