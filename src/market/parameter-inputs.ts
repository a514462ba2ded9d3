import type { AdjointHandler, Real } from '../autodiff/real.js';
import type { Tape } from '../autodiff/tape.js';
import type { DeclaredParameter } from './parameters.js';

/** Says which parameters to differentiate by, and who takes each derivative. */
export interface ParameterAdjoints {
  byParameter(parameter: DeclaredParameter): AdjointHandler | undefined;
}

/** Parameters as inputs of a tape. Like any Real, they last only as long as the term that they are made in. */
export class ParameterInputs {
  readonly made = new Map<DeclaredParameter, Real>();
  /** Whether the derivative by any of them is wanted. */
  isActive = false;

  constructor(
    readonly tape: Tape,
    private readonly adjoints: ParameterAdjoints,
  ) {}

  of(parameter: DeclaredParameter): Real {
    const known = this.made.get(parameter);
    if (known) return known;
    const input = this.tape.input(parameter.value, this.adjoints.byParameter(parameter));
    this.made.set(parameter, input);
    this.isActive ||= input.isActive;
    return input;
  }

  ofEach(parameters: Record<string, DeclaredParameter>): Record<string, Real> {
    const inputs: Record<string, Real> = {};
    for (const field in parameters) inputs[field] = this.of(parameters[field]);
    return inputs;
  }
}
