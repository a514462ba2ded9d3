// An input is a standard variate (see variates.ts) with a location and a scale. Those are applied by ordinary
// operations of the graph, so the derivatives by the arguments of a distribution need no code of their own.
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
  /** Inputs with the same degrees of freedom share a variate, so that its table is fitted once. */
  private readonly students = new Map<number, Variate>();

  constructor(private readonly graph: Graph) {}

  /** `values` are the nodes of the declaration's expressions. An outer input is drawn at `stage`. */
  build({ section, name, distribution, expressions }: InputDeclaration, values: Node[], stage: Stage): Node {
    const { graph } = this;
    const variate = this.variateOf(distribution);
    const draw = graph.add({ kind: 'draw', stage: section === 'inner' ? Stage.Inner : stage, name, variate });
    const site: Site = { path: ['model', section, name], subject: () => `The input ${quote(name)}` };

    // The scale is each distribution's last argument.
    const scaled = (scale: Node, what: string): Node => {
      const { path, text } = expressions[expressions.length - 1];
      const subject = (): string => `The ${what} of the input ${quote(name)}, given by ${quote(text)},`;
      const checked = graph.apply(Operation.NonNegative, [scale], { path, subject });
      return graph.apply(Operation.Multiply, [checked, draw], site);
    };
    const [first, second] = values;
    const shiftedAndScaled = (scale: Node, what: string): Node =>
      graph.apply(Operation.Add, [first, scaled(scale, what)], site);

    switch (distribution.distribution) {
      case 'normal':
        return shiftedAndScaled(second, 'sd');
      case 'lognormal':
        return graph.apply(Operation.Exp, [shiftedAndScaled(second, 'sigma')], site);
      case 'exponential':
        return scaled(first, 'mean');
      case 'uniform':
        return shiftedAndScaled(graph.apply(Operation.Subtract, [second, first], site), 'excess over min of the max');
      case 'studentT':
        return shiftedAndScaled(second, 'scale');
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
