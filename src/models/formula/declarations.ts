// Reads a request's names and expressions, and checks what needs no knowledge of how they depend on each other.
import { checkProbabilities } from '../../schemas/fields.js';
import { type Path, quote, quoteSome, refuse } from '../../problems/problem.js';
import { LIMITS } from './limits.js';
import { type Expression, parseExpression } from './parser.js';
import type { DistributionInput, FormulaInput } from './schema.js';
import { isName, refuseAt } from './tokens.js';

export interface InputDeclaration {
  section: 'inputs' | 'inner';
  name: string;
  distribution: DistributionInput;
  /** The arguments that may be expressions, in the order of `argumentsOf`. */
  expressions: Expression[];
}

export type Declaration =
  | InputDeclaration
  | { section: 'parameters'; name: string; value: number; expressions: [] }
  /** A definition's expression, or a state variable's initial value. */
  | { section: 'definitions' | 'state'; name: string; expressions: [Expression] };

export interface Declarations {
  names: Map<string, Declaration>;
  updates: Map<string, Expression>;
  loss: Expression;
}

const SECTIONS = ['parameters', 'inputs', 'inner', 'definitions', 'state'] as const;

export function readDeclarations(input: FormulaInput): Declarations {
  checkRecursion(input);
  const read = expressionReader(checkedNames(input));
  const names = new Map<string, Declaration>();
  for (const [name, value] of Object.entries(input.parameters)) {
    names.set(name, { section: 'parameters', name, value, expressions: [] });
  }
  for (const section of ['inputs', 'inner'] as const) {
    for (const [name, distribution] of Object.entries(input[section] ?? {})) {
      const path = ['model', section, name];
      if (distribution.distribution === 'discrete') {
        checkProbabilities(distribution.probabilities, distribution.values.length, [...path, 'probabilities']);
      }
      const expressions = Object.entries(argumentsOf(distribution)).map(([key, text]) => read(text, [...path, key]));
      names.set(name, { section, name, distribution, expressions });
    }
  }
  for (const section of ['definitions', 'state'] as const) {
    for (const [name, text] of Object.entries(input[section] ?? {})) {
      names.set(name, { section, name, expressions: [read(text, ['model', section, name])] });
    }
  }
  const updates = new Map<string, Expression>();
  for (const [name, text] of Object.entries(input.update ?? {})) {
    const path = ['model', 'update', name];
    if (names.get(name)?.section !== 'state') {
      refuse(path, `${quote(name)} is not a state variable. Give it an initial value in "state".`);
    }
    updates.set(name, read(text, path));
  }
  return { names, updates, loss: read(input.loss, ['model', 'loss']) };
}

function argumentsOf(input: DistributionInput): Record<string, string | number> {
  switch (input.distribution) {
    case 'normal':
      return { mean: input.mean, sd: input.sd };
    case 'lognormal':
      return { mu: input.mu, sigma: input.sigma };
    case 'exponential':
      return { mean: input.mean };
    case 'uniform':
      return { min: input.min, max: input.max };
    case 'studentT':
      return { location: input.location, scale: input.scale };
    case 'discrete':
      return {};
  }
}

function checkRecursion({ state, update, steps, steadyState, inner }: FormulaInput): void {
  if (steps !== undefined && steadyState) {
    refuse(['model', 'steadyState'], 'Both "steps" and "steadyState" are given. Remove one of them.');
  }
  if (steadyState && Object.keys(inner ?? {}).length > 0) {
    refuse(['model', 'inner'], '"inner" cannot be combined with "steadyState". Use "steps", or remove "inner".');
  }
  const given = new Map([
    ['state', Object.keys(state ?? {}).length > 0],
    ['update', Object.keys(update ?? {}).length > 0],
    ['steps', steps !== undefined || steadyState !== undefined],
  ]);
  if (![...given.values()].includes(true)) return;
  for (const [field, isGiven] of given) {
    if (isGiven) continue;
    refuse(
      ['model', field],
      `"${field}" is missing or empty. A recursion needs "state", "update", and either "steps" or "steadyState".`,
    );
  }
}

function checkedNames(input: FormulaInput): Set<string> {
  const sections = new Map<string, string>();
  for (const section of SECTIONS) {
    for (const name of Object.keys(input[section] ?? {})) {
      const path = ['model', section, name];
      if (!isName(name)) {
        refuse(path, `${quote(name)} cannot be a name. Use letters, digits and "_", and do not start with a digit.`);
      }
      const earlier = sections.get(name);
      if (earlier) refuse(path, `The name ${quote(name)} is already used in "${earlier}". Rename one of the two.`);
      sections.set(name, section);
      if (sections.size <= LIMITS.names) continue;
      refuse(path, `The model has more than the limit of ${LIMITS.names} names. Use fewer.`, 'limit-exceeded');
    }
  }
  return new Set(sections.keys());
}

/** Parses the model's expressions one by one, and keeps count of their size. */
function expressionReader(names: Set<string>): (written: string | number, path: Path) => Expression {
  let terms = 0;
  return (written, path) => {
    const expression = parseExpression({ text: String(written), path });
    for (const term of expression.terms) {
      if (term.kind !== 'name' || names.has(term.name)) continue;
      const wayOut = `Declare it, or use one of the model's names: ${quoteSome(names)}.`;
      refuseAt(expression, term.start, `the name ${quote(term.name)} is unknown. ${wayOut}`);
    }
    terms += expression.terms.length;
    if (terms > LIMITS.terms) {
      refuse(
        path,
        `The expressions together have more than the limit of ${LIMITS.terms} numbers, names and operations. Move repeated parts to "definitions", or use a recursion.`,
        'limit-exceeded',
      );
    }
    return expression;
  };
}
