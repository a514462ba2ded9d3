// A book's VaR and CVaR from its tail alone: CVaR = VaR + E[(L − VaR)⁺]/(1 − level). A sensitivity is a central
// difference of those, and a contribution is quantity·∂/∂quantity.
import { rootOf, type Tail } from './quadrature.js';

export interface Book<Model = object> {
  about: string;
  model: Model;
  /** Of the model, or of a copy with one number changed. */
  tailOf(model: Model): Tail;
  /** Each a field of the model, or `field[id]` of an asset, a position or a factor, or a formula's parameter. */
  wrt: string[];
  /** The ids of the positions whose contributions are checked. */
  contributions?: string[];
  /** The relative error of the truth, if it is over that of the quadrature. */
  accuracy?: number;
  /** Finds the number that a name in `wrt` stands for, where `placeOf` cannot. */
  places?: Record<string, (model: Model) => [owner: object, key: string | number]>;
}

const STEP = 1e-5;
const QUADRATURE_ACCURACY = 2e-6;

function placeOf(model, parameter) {
  const [, field, id] = /^(\w+)(?:\[(.*)\])?$/.exec(parameter);
  const items = [model.assets, model.positions, model.factors].flatMap((list) => list ?? []);
  return [id ? items.find((item) => item.id === id) : (model.parameters ?? model), field];
}

/** VaR and CVaR. The search for VaR starts from `guess`, in strides that grow from `stride`. */
function measuresOf(tail: Tail, survival: number, guess: number, stride: number): number[] {
  const gap = (threshold) => Math.log(Math.max(tail(threshold, false)[0], 1e-30) / survival);
  const side = gap(guess) > 0 ? 1 : -1;
  let [near, far] = [guess, guess + side * stride];
  while (side * gap(far) > 0) [near, far] = [far, far + 4 * (far - near)];
  const quantile = rootOf(gap, near, far, 1e-12 * Math.abs(far));
  return [quantile, quantile + tail(quantile, true)[1] / survival];
}

/**
 * A case in the form of test/cases. A figure's `slack` is the error of its truth: a share of the figure, and for a
 * derivative also a share of the measure for a change of the parameter by its own size.
 */
export function caseOf(book: Book, level: number, samples: number) {
  const { about, model, wrt, contributions = [], accuracy = QUADRATURE_ACCURACY } = book;
  const values = measuresOf(book.tailOf(model), 1 - level, 0, 100);

  function figuresBy(parameter, name, isContribution = false) {
    const locate = book.places?.[parameter] ?? ((own) => placeOf(own, parameter));
    const [owner, key] = locate(model);
    const size = Math.max(Math.abs(owner[key]), 0.1);
    const [down, up] = [-STEP * size, STEP * size].map((by) => {
      const moved = structuredClone(model);
      locate(moved)[0][key] += by;
      return measuresOf(book.tailOf(moved), 1 - level, values[0], STEP * Math.abs(values[0]));
    });
    const unit = isContribution ? owner[key] : 1;
    return values.map((_, measure) => {
      const value = (unit * (up[measure] - down[measure])) / (2 * STEP * size);
      const slack = accuracy * (5 * Math.abs(value) + Math.abs((unit * values[measure]) / size));
      return { measure, ...name, value, slack };
    });
  }

  const measures = ['var', 'cvar'].map((type) => ({ type, level }));
  return {
    about: `${about}, at ${level}`,
    request: {
      model,
      measures,
      sensitivities: { wrt },
      contributions: contributions.length > 0,
      sampling: { samples },
    },
    expect: [
      ...values.map((value, measure) => ({ measure, value, slack: accuracy * Math.abs(value) })),
      ...wrt.flatMap((parameter) => figuresBy(parameter, { parameter })),
      ...contributions.flatMap((contribution) => figuresBy(`quantity[${contribution}]`, { contribution }, true)),
    ],
  };
}
