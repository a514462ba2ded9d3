// A request's curves: built, found by id, and chosen for each currency.
import { z } from 'zod';
import { type Path, quote, quoteSome, refuse } from '../problems/problem.js';
import { indexIds } from '../schemas/fields.js';
import { ParBootstrap } from './bootstrap.js';
import type { Currencies } from './currencies.js';
import { Curve, type CurveTerms } from './curve.js';
import { checkedTenors, type CurveInput, type NodeInput, nodesOf } from './curve-schema.js';
import { parameter, type ParameterList } from './parameters.js';
import type { RateFactor } from './risk-factor.js';
import { nodeName } from './tenor.js';

const pathOf = (index: number): Path => ['model', 'curves', index];

/** The request holds these in lists, so they are declared here. */
const rateSchema = z.object({ rate: parameter(z.number()) });
const nodeSchema = rateSchema.extend({ rateVolatility: parameter(z.number(), { onlyIfDrawn: true }) });
/** For a curve that gives no volatility. The derivative by one is seldom wanted there, and is slow to work out. */
const stillNodeSchema = rateSchema.extend({
  rateVolatility: parameter(z.number(), { onlyIfDrawn: true, onlyByName: true }),
});

export interface CurvesContext {
  currencies: Currencies;
  parameters: ParameterList;
  /** The `index` and the `driver` of the first node. */
  first: { index: number; driver: number };
  /** A curve then moves if it has a history, whatever its volatility. */
  isReplayed: boolean;
}

export class Curves {
  /** In the order of the request, without the flat rate. */
  readonly all: Curve[];
  /** The nodes of those. */
  readonly nodes: RateFactor[];
  private readonly byCurrency = new Map<string | undefined, Curve>();
  private readonly places: Map<string, number>;

  constructor(
    inputs: readonly CurveInput[],
    flatRate: number | undefined,
    private readonly context: CurvesContext,
  ) {
    this.places = indexIds(
      inputs.map(({ id }) => id),
      (index) => [...pathOf(index), 'id'],
    );
    let nodesSoFar = 0;
    const terms = inputs.map((input, index) => {
      const own = ownTermsOf(input, pathOf(index), nodesSoFar, context);
      nodesSoFar += own.nodes.length;
      return own;
    });
    this.all = this.link(inputs, terms);
    this.nodes = this.all.flatMap(({ nodes }) => nodes);
    for (const curve of flatRate === undefined ? this.all : [...this.all, this.flatCurve(flatRate)]) {
      if (!curve.over && !this.byCurrency.has(curve.currency)) this.byCurrency.set(curve.currency, curve);
    }
  }

  /** The curve of this id. If there is none, the request is refused at `path`. */
  named(id: string, path: Path): Curve {
    return this.all[this.placeOf(id, path)];
  }

  /** A currency is discounted on its first curve that is over no other. If it has none, the request is refused at `path`. */
  discounting(currency: string | undefined, path: Path): Curve {
    const curve = this.byCurrency.get(currency);
    if (curve) return curve;
    const isBase = currency === this.context.currencies.base.code;
    const lack = `This position needs an interest rate${currency === undefined ? '' : ` in ${quote(currency)}`}, and there is no curve for it.`;
    if (isBase) return refuse(path, `${lack} Give the model a flat "rate", or add a curve to "curves".`);
    return refuse(path, `${lack} Add a curve with "currency": ${quote(currency)} to "curves". One tenor is enough.`);
  }

  private placeOf(id: string, path: Path): number {
    return (
      this.places.get(id) ??
      refuse(
        path,
        `There is no curve ${quote(id)}. Add it to "curves", or give one of ${quoteSome(this.places.keys())}.`,
      )
    );
  }

  /** Makes each curve after the one that it is over, which may come later in the request. */
  private link(inputs: readonly CurveInput[], terms: readonly OwnTerms[]): Curve[] {
    const made = new Map<number, Curve>();
    const begun = new Set<number>();
    const make = (index: number): Curve => {
      const known = made.get(index);
      if (known) return known;
      const { id, currency: code, over: overId } = inputs[index];
      const overPath = [...pathOf(index), 'over'];
      if (begun.has(index)) {
        refuse(overPath, `The curve ${quote(id)} is, in the end, over itself. Remove "over" from the lowest curve.`);
      }
      begun.add(index);
      const over = overId === undefined ? undefined : make(this.placeOf(overId, overPath));
      const currency = this.context.currencies.codeOf(code ?? over?.currency, [...pathOf(index), 'currency']);
      if (over && over.currency !== currency) {
        refuse(
          overPath,
          `The curve ${quote(id)} is in ${quote(currency)}, and ${quote(over.id)} is in ${quote(over.currency)}. Put it over a curve of its own currency.`,
        );
      }
      const curve = new Curve({ id, currency, over, ...terms[index] });
      made.set(index, curve);
      return curve;
    };
    return inputs.map((_, index) => make(index));
  }

  private flatCurve(value: number): Curve {
    const { currencies, parameters, first } = this.context;
    const currency = currencies.base.code;
    const rival = this.all.find((curve) => curve.currency === currency);
    if (rival) {
      refuse(
        ['model', 'rate'],
        `"rate" is a flat curve for the base currency, and ${quote(rival.id)} is a curve for it too. Remove "rate", or give that curve its own "currency".`,
      );
    }
    const { rate } = parameters.read(rateSchema, { rate: value });
    const node = { name: 'rate', index: first.index + this.nodes.length, driver: -1, isRandom: false, tenor: 0, rate };
    return new Curve({ id: 'rate', currency, nodes: [node], zeroRates: Float64Array.of(value) });
  }
}

type OwnTerms = Pick<CurveTerms, 'nodes' | 'zeroRates' | 'jacobian'>;

function ownTermsOf(input: CurveInput, path: Path, nodesBefore: number, context: CurvesContext): OwnTerms {
  const { parameters, first, isReplayed } = context;
  const quoted = nodesOf(input, path);
  const tenors = checkedTenors(
    quoted.map(({ tenor }) => tenor),
    input.quote,
    path,
  );
  const schema = input.volatility === undefined ? stillNodeSchema : nodeSchema;
  const nodes = quoted.map(({ tenor, rate, volatility }, i) => {
    const name = nodeName(input.id, tenor);
    const declared = parameters.read(schema, { rate, rateVolatility: volatility }, name, input.id);
    return {
      name,
      index: first.index + nodesBefore + i,
      driver: first.driver + nodesBefore + i,
      isRandom: isReplayed ? input.pastRates !== undefined : volatility > 0,
      tenor: tenors[i],
      rate: declared.rate,
      volatility: declared.rateVolatility,
    };
  });
  if (input.quote === 'par') return { nodes, ...bootstrapped(quoted, new ParBootstrap(tenors, input.frequency), path) };
  return { nodes, zeroRates: Float64Array.from(quoted, ({ rate }) => rate) };
}

function bootstrapped(quoted: readonly NodeInput[], bootstrap: ParBootstrap, path: Path): Omit<OwnTerms, 'nodes'> {
  const parRates = quoted.map(({ rate }) => rate);
  const zeroRates = bootstrap.zeroRates(parRates);
  const unfit = zeroRates.findIndex(Number.isNaN);
  if (unfit >= 0) {
    refuse(
      [...path, 'rates', unfit],
      `No curve fits the par rate ${parRates[unfit]} at ${quote(quoted[unfit].tenor)}, given those before it: no zero rate there makes its bond worth 1. Check it against its neighbours, and that all are decimals: 5% is 0.05.`,
    );
  }
  return { zeroRates, jacobian: bootstrap.jacobian(parRates, zeroRates) };
}
