/** The stated limits of a formula model. docs/models/formula.md lists them. */
export const LIMITS = {
  /** In one expression. */
  characters: 10_000,
  /** Brackets, calls, signs and powers inside one another. */
  depth: 100,
  /** Numbers, names and operations, in all the expressions together. */
  terms: 50_000,
  /** Parameters, inputs, definitions and state variables together. */
  names: 10_000,
  steps: 10_000,
  warmup: 10_000_000,
  /** The random numbers of one scenario: inputs × steps. */
  dimension: 20_000,
  /** The rows stored for derivatives: state variables × steps or, in steady state, × (state variables + parameters). */
  storedStates: 200_000,
  discreteValues: 10_000,
  /** The size of a loss, so that the estimators' powers of it stay finite. */
  loss: 1e60,
} as const;
