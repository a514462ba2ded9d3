// An input is its variate, moved and scaled by ordinary operations, so its arguments get their derivatives for free.
import { Operation } from '../../numerics/assembly/formula/codes.js';
import { quote } from '../../problems/problem.js';
import type { InputDeclaration } from './declarations.js';
import { type Graph, type Node, type Site, Stage } from './graph.js';
import type { DistributionInput } from './schema.js';
import {
  discreteVariate,
  exponentialVariate,
  normalVariate,
  studentVariate,
  uniformVariate,
  type Variate,
} from './variates.js';

/** Adds the inputs of one model to its graph. */
export class InputBuilder {
  /** Shared between inputs, because each fits its own table. */
  private readonly students = new Map<number, Variate>();

  constructor(private readonly graph: Graph) {}

  /** `values` are the nodes of the declaration's expressions. An outer input is drawn at `stage`. */
  build({ section, name, distribution, expressions }: InputDeclaration, values: Node[], stage: Stage): Node {
    const { graph } = this;
    const variate = this.variateOf(distribution);
    const draw = graph.add({ kind: 'draw', stage: section === 'inner' ? Stage.Inner : stage, name, variate });
    const site: Site = { path: ['model', section, name], subject: () => `The input ${quote(name)}` };

    // The spread is each distribution's last argument.
    const scaled = (spread: Node, what: string): Node => {
      const { path, text } = expressions[expressions.length - 1];
      const subject = (): string => `The ${what} of the input ${quote(name)}, given by ${quote(text)},`;
      const checked = graph.apply(Operation.NonNegative, [spread], { path, subject });
      return graph.apply(Operation.Multiply, [checked, draw], site);
    };
    const [first, second] = values;
    const moved = (spread: Node, what: string): Node => graph.apply(Operation.Add, [first, scaled(spread, what)], site);

    switch (distribution.distribution) {
      case 'normal':
        return moved(second, 'sd');
      case 'lognormal':
        return graph.apply(Operation.Exp, [moved(second, 'sigma')], site);
      case 'exponential':
        return scaled(first, 'mean');
      case 'uniform':
        return moved(graph.apply(Operation.Subtract, [second, first], site), 'excess over min of the max');
      case 'studentT':
        return moved(second, 'scale');
      case 'discrete':
        return draw;
    }
  }

  private variateOf(input: DistributionInput): Variate {
    switch (input.distribution) {
      case 'normal':
      case 'lognormal':
        return normalVariate;
      case 'exponential':
        return exponentialVariate;
      case 'uniform':
        return uniformVariate(input.min === 0);
      case 'discrete':
        return discreteVariate(input.values, input.probabilities);
      case 'studentT': {
        const variate = this.students.get(input.degreesOfFreedom) ?? studentVariate(input.degreesOfFreedom);
        this.students.set(input.degreesOfFreedom, variate);
        return variate;
      }
    }
  }
}
