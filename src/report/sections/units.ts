// The units in which desks read figures. The result, and the CSV, have every derivative per unit of its parameter.
import type { JobResult } from '../../analyses/result.js';
import type { Subject } from '../../analyses/subject.js';
import { measureName, percent } from '../../estimators/measures/name.js';
import type { Measure } from '../../estimators/measures/registry.js';
import { nodeName } from '../../market/tenor.js';
import { groupBy } from '../../numerics/lists.js';
import type { Series } from '../layout/columns.js';
import { type Estimate, scaled } from '../layout/format.js';

/** The end of a sentence, such as ", in USD". */
export function inCurrency(subject: Subject | undefined): string {
  return subject?.currency === undefined ? '' : `, in ${subject.currency}`;
}

export function intervalHeading({ run }: JobResult): string {
  return `${percent(run.confidenceLevel)} interval`;
}

export function isProbability({ type }: Measure): boolean {
  return type === 'exceedance';
}

/** Figures in a measure's own unit, under its name: money, or percent for a probability. */
export function inUnitOf(measure: Measure, items: readonly Estimate[]): Series {
  const heading = measureName(measure);
  if (!isProbability(measure)) return { heading, items };
  return { heading, items: items.map((item) => scaled(item, 100)), suffix: '%' };
}

/** The change of a parameter that a derivative is given for. */
export interface Bump {
  /** What the parameters are called together. */
  title: string;
  unit: string;
  size: number;
  /** The parameters of this title have different units. */
  hasOwnUnits?: boolean;
}

export const BASIS_POINT = { unit: 'per basis point', size: 1e-4 };
const VOLATILITY_POINT = { unit: 'per volatility point', size: 0.01 };
const PERCENTAGE_POINT = { unit: 'per percentage point', size: 0.01 };
const HUNDREDTH = { unit: 'per 0.01 of correlation', size: 0.01 };
const UNIT = { unit: 'per unit', size: 1, hasOwnUnits: true };

const CORRELATION = { title: 'Correlations', ...HUNDREDTH };

/** By model and family. Any other parameter is given per unit. */
const BUMPS: Record<string, Record<string, Bump>> = {
  portfolio: {
    rate: { title: 'Rates', ...BASIS_POINT },
    spot: { title: 'Spots', ...UNIT },
    volatility: { title: 'Volatilities', ...VOLATILITY_POINT },
    impliedVolatility: { title: 'Implied volatilities', ...VOLATILITY_POINT },
    shockVolatility: { title: 'Volatilities of volatility', ...VOLATILITY_POINT },
    rateVolatility: { title: 'Volatilities of rates', ...BASIS_POINT },
    normalVolatility: { title: 'Normal volatilities', ...BASIS_POINT },
    drift: { title: 'Drifts', ...BASIS_POINT },
    dividendYield: { title: 'Dividend yields', ...BASIS_POINT },
    zSpread: { title: 'Spreads of bonds', ...BASIS_POINT },
    coupon: { title: 'Coupons', ...BASIS_POINT },
    fixedRate: { title: 'Fixed rates', ...BASIS_POINT },
    quantity: { title: 'Quantities', ...UNIT },
    strike: { title: 'Strikes', ...UNIT },
    barrier: { title: 'Barriers', ...UNIT },
    correlation: CORRELATION,
    shockCorrelation: CORRELATION,
  },
  credit: {
    exposure: { title: 'Exposures', unit: 'per unit', size: 1 },
    pd: { title: 'Default probabilities', ...BASIS_POINT },
    lgd: { title: 'Losses given default', ...PERCENTAGE_POINT },
    lgdDeviation: { title: 'Deviations of the loss given default', ...PERCENTAGE_POINT },
    assetCorrelation: { title: 'Asset correlations', ...HUNDREDTH },
    correlation: CORRELATION,
    degreesOfFreedom: { title: 'Degrees of freedom', ...UNIT },
  },
  'delta-gamma': {
    delta: { title: 'Deltas', ...UNIT },
    gamma: { title: 'Gammas', ...UNIT },
    mean: { title: 'Mean moves', ...UNIT },
    volatility: { title: 'Standard deviations of the moves', ...UNIT },
    correlation: CORRELATION,
  },
  scenarios: { quantity: { title: 'Quantities', ...UNIT } },
};

/** Makes the look-up of a parameter's bump. */
export function bumpsOf(subject: Subject | undefined): (parameter: string) => Bump {
  const ofFamily = new Map(Object.entries(BUMPS[subject?.model ?? ''] ?? {}));
  const ofName = new Map<string, Bump>();
  for (const { id, spot } of subject?.spots ?? []) {
    ofName.set(`spot[${id}]`, { title: 'Spots', unit: 'per 1% of spot', size: spot / 100 });
  }
  for (const id of subject?.rateStrikes ?? []) ofName.set(`strike[${id}]`, { title: 'Strike rates', ...BASIS_POINT });
  return (parameter) => {
    const [family] = parameter.split('[', 1);
    return (
      ofName.get(parameter) ?? ofFamily.get(family) ?? { title: family === parameter ? 'Parameters' : family, ...UNIT }
    );
  };
}

/** How a kind of factor's moves are shown. */
export interface MoveUnit {
  title: string;
  suffix?: string;
  /** From the result's unit. It rises with the move. */
  convert(move: number): number;
  /** The same for a standard deviation. */
  factor: number;
  hasOwnUnits?: boolean;
}

const linear = (factor: number): Pick<MoveUnit, 'factor' | 'convert'> => ({ factor, convert: (move) => factor * move });

export const RATE_MOVES: MoveUnit = { title: 'Zero rates, in basis points', suffix: ' bp', ...linear(1e4) };
/** A result has log returns, and a fall of 20% should read as that. */
const PRICE_MOVES: MoveUnit = {
  title: 'Prices, in percent',
  suffix: '%',
  factor: 100,
  convert: (move) => 100 * Math.expm1(move),
};
const RETURNS: MoveUnit = { title: 'Returns, in percent', suffix: '%', ...linear(100) };
const SECTOR_MOVES: MoveUnit = { title: 'Sectors, in standard deviations: low values bring defaults', ...linear(1) };
const STUDENT_SCALE: MoveUnit = { title: "The copula's scale: values under 1 bring defaults", ...linear(1) };
const OWN_MOVES: MoveUnit = { title: 'Factors, each in its own unit', ...linear(1), hasOwnUnits: true };

/** Makes the look-up of a factor's unit, from its name and its place among all the model's `count` factors. */
export function moveUnitsOf(subject: Subject | undefined, count = 0): (factor: string, place: number) => MoveUnit {
  switch (subject?.model) {
    case 'portfolio': {
      const nodes = new Set(subject.curves?.flatMap(({ id, tenors }) => tenors.map((tenor) => nodeName(id, tenor))));
      return (factor) => (nodes.has(factor) ? RATE_MOVES : PRICE_MOVES);
    }
    case 'credit':
      return (_, place) => (subject.degreesOfFreedom && place === count - 1 ? STUDENT_SCALE : SECTOR_MOVES);
    case 'scenarios':
      return () => (subject.values === 'returns' || subject.values === 'prices' ? RETURNS : OWN_MOVES);
    default:
      return () => OWN_MOVES;
  }
}

/** The places of the items that share each key, in the order in which the keys first come. */
export function placesBy<Item, Key>(
  items: readonly Item[],
  keyOf: (item: Item, place: number) => Key,
): Map<Key, number[]> {
  return groupBy([...items.keys()], (place) => keyOf(items[place], place));
}
