import { quote, refuse } from '../../problems/problem.js';
import type { Declaration } from './declarations.js';
import { type Graph, type Node, Stage } from './graph.js';
import type { InputBuilder } from './inputs.js';
import type { Expression, Term } from './parser.js';
import { placeIn, refuseAt } from './tokens.js';

/** What the scopes of one model share. */
export interface Context {
  graph: Graph;
  inputs: InputBuilder;
  names: Map<string, Declaration>;
}

type Reference = { name: string; expression: Expression; start: number };

/**
 * The meaning of the names at one moment: at the start, during a step or at the end. A name that is not given is built
 * from its declaration when it is first needed, so the order of the declarations does not matter.
 */
export class Scope {
  private readonly known: Map<string, Node>;

  constructor(
    private readonly context: Context,
    private readonly drawStage: Stage,
    given: Iterable<[string, Node]>,
  ) {
    this.known = new Map(given);
  }

  evaluate(expression: Expression): Node {
    const { graph } = this.context;
    const nodes = new Map<Term, Node>();
    const nodeOf = (term: Term): Node => nodes.get(term)!;
    for (const term of expression.terms) {
      if (term.kind === 'number') nodes.set(term, graph.number(term.value));
      else if (term.kind === 'name') nodes.set(term, this.resolve(term.name));
      else {
        const subject = (): string =>
          `${quote(expression.text.slice(term.start, term.end))}, at ${placeIn(expression, term.start)},`;
        nodes.set(term, graph.apply(term.operation, term.operands.map(nodeOf), { path: expression.path, subject }));
      }
    }
    return nodeOf(expression.root);
  }

  /** Like `evaluate`, but refuses an expression that depends on an inner input. */
  evaluateOuter(expression: Expression): Node {
    const node = this.evaluate(expression);
    if (node.stage !== Stage.Inner) return node;
    return refuse(
      expression.path,
      `${quote(expression.text)} depends on an inner input, which only the loss and other inner inputs may do. Move that input to "inputs", or this use of it to "loss".`,
    );
  }

  /** Depth first, with a stack of its own: a chain of definitions may be longer than the call stack allows. */
  resolve(name: string): Node {
    const { known } = this;
    const open = new Set<string>();
    const stack: { declaration: Declaration; waitingFor: Reference[] }[] = [];
    const enter = (entered: string): void => {
      const declaration = this.context.names.get(entered)!;
      open.add(entered);
      stack.push({ declaration, waitingFor: referencesOf(declaration).reverse() });
    };

    if (!known.has(name)) enter(name);
    while (stack.length > 0) {
      const { declaration, waitingFor } = stack[stack.length - 1];
      const reference = waitingFor.pop();
      if (!reference) {
        known.set(declaration.name, this.build(declaration));
        open.delete(declaration.name);
        stack.pop();
      } else if (open.has(reference.name)) refuseCycle(reference, [...open]);
      else if (!known.has(reference.name)) enter(reference.name);
    }
    return known.get(name)!;
  }

  private build(declaration: Declaration): Node {
    const isOuter = declaration.section === 'inputs' || declaration.section === 'state';
    const values = declaration.expressions.map((each) => (isOuter ? this.evaluateOuter(each) : this.evaluate(each)));
    return 'distribution' in declaration ? this.context.inputs.build(declaration, values, this.drawStage) : values[0];
  }
}

function referencesOf({ expressions }: Declaration): Reference[] {
  return expressions.flatMap((expression) =>
    expression.terms.flatMap((term) =>
      term.kind === 'name' ? { name: term.name, expression, start: term.start } : [],
    ),
  );
}

function refuseCycle({ name, expression, start }: Reference, open: string[]): never {
  const cycle = quote([...open.slice(open.indexOf(name)), name].join(' → '));
  const wayOut = 'Break the cycle; a value that builds on its own past belongs in "state" and "update".';
  return refuseAt(expression, start, `${quote(name)} depends on itself: ${cycle}. ${wayOut}`);
}
