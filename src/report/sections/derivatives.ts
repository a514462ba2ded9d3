// The greeks and the measures' sensitivities, in desks' units: along each curve, and by family.
import type { JobResult } from '../../analyses/result.js';
import type { Subject } from '../../analyses/subject.js';
import { nodeName } from '../../market/tenor.js';
import { chunksOf } from '../../numerics/lists.js';
import { curveChart } from '../charts/curve.js';
import { type Series, withErrors } from '../layout/columns.js';
import { exact, scaled, totalOf } from '../layout/format.js';
import type { Block, Section } from '../layout/section.js';
import { rankedTable } from '../layout/tables.js';
import { MEASURES_IN_A_TABLE } from './contributions.js';
import { BASIS_POINT, bumpsOf, inCurrency, inUnitOf, isProbability, placesBy } from './units.js';

/** The nodes of any further curves are ranked together, as other parameters are. */
const MOST_CURVES = 8;

/** The derivatives of the present value, or of a few measures, per unit. */
interface Derivatives {
  parameters: string[];
  series: Series[];
}

interface Curve {
  title: string;
  tenors: string[];
  /** Of its nodes, among the parameters. */
  places: number[];
  hasAllNodes: boolean;
}

export function derivativeSections(result: JobResult, most: number): Section[] {
  const { greeks = [], subject } = result;
  const ofValue: Derivatives[] = [];
  if (greeks.length > 0) {
    const items = greeks.map(({ value, standardError = null }) => ({ ...exact(value), standardError }));
    const parameters = greeks.map(({ parameter }) => parameter);
    ofValue.push({ parameters, series: [{ heading: 'Change in value', items, tone: 'gain' }] });
  }
  const measures = result.measures.filter(({ sensitivities }) => sensitivities?.length);
  // A chart has one axis, so money and probabilities do not share one.
  const ofMeasures = [...placesBy(measures, isProbability).values()]
    .flatMap((places) => chunksOf(places, MEASURES_IN_A_TABLE))
    .map((places): Derivatives => {
      const own = places.map((place) => measures[place]);
      return {
        parameters: own[0].sensitivities!.map(({ parameter }) => parameter),
        series: own.map((measure) => ({ ...inUnitOf(measure, measure.sensitivities!), tone: 'loss' })),
      };
    });

  const money = inCurrency(subject);
  return [
    {
      title: 'Key-rate risk',
      note: `The change${money && `${money},`} if today's rate at one tenor were a basis point higher.${ofMeasures.length > 0 ? ' That of a measure says how the risk changes with the level of rates, and not how much of it they cause.' : ''}`,
      blocks: [...ofValue, ...ofMeasures].flatMap((derivatives) =>
        curvesOf(derivatives, subject).map((curve) => curveBlock(curve, derivatives.series)),
      ),
    },
    {
      title: 'Sensitivities',
      note: `The change in each measure${money && `${money},`} for a rise in one parameter. A positive figure is more risk.`,
      blocks: ofMeasures.flatMap((derivatives) => familyBlocks(derivatives, subject, most)),
    },
    {
      title: 'Greeks',
      note: `The change in today's value${money && `${money},`} for a rise in one parameter. A positive figure is a gain.`,
      blocks: ofValue.flatMap((derivatives) => familyBlocks(derivatives, subject, most)),
    },
  ];
}

/** The curves that are shown by themselves: those with the most risk. */
function curvesOf({ parameters, series }: Derivatives, subject: Subject | undefined): Curve[] {
  const placeOf = new Map<string, number>();
  parameters.forEach((parameter, place) => parameter.startsWith('rate[') && placeOf.set(parameter, place));
  const curves = (subject?.curves ?? []).flatMap(({ id, quote, over, tenors: all }) => {
    const placeAt = (tenor: string): number | undefined => placeOf.get(`rate[${nodeName(id, tenor)}]`);
    const tenors = all.filter((tenor) => placeAt(tenor) !== undefined);
    const places = tenors.map((tenor) => placeAt(tenor)!);
    const size = places.reduce((sum, place) => sum + Math.abs(series[0].items[place].estimate ?? 0), 0);
    const curve = {
      title: over === undefined ? `${id} ${quote} rates` : `${id} spread over ${over}`,
      tenors,
      places,
      hasAllNodes: tenors.length === all.length,
      size,
    };
    return size > 0 ? curve : [];
  });
  const largest = new Set(curves.toSorted((a, b) => b.size - a.size).slice(0, MOST_CURVES));
  return curves.filter((curve) => largest.has(curve));
}

function curveBlock({ title, tenors, places, hasAllNodes }: Curve, perUnit: Series[]): Block {
  const series = perUnit.map((own) => ({
    ...own,
    items: places.map((place) => scaled(own.items[place], BASIS_POINT.size)),
  }));
  const [{ tone, suffix }] = perUnit;
  const what = tone === 'gain' ? "today's value (DV01)" : series.map(({ heading }) => heading).join(' and ');
  const label = `${tone === 'gain' ? 'Gain' : 'Added risk'} ${BASIS_POINT.unit}${suffix ? `, in ${suffix}` : ''}`;
  const isPoint = tenors.length === 1;
  const total = isPoint ? [] : [{ name: hasAllNodes ? 'Parallel shift' : 'These tenors', isStrong: true }];
  const summed = series.map((own) => ({
    ...own,
    tone: undefined,
    items: [...own.items, ...total.map(() => totalOf(own.items))],
  }));
  return {
    title: `${title}: ${what}, ${BASIS_POINT.unit}`,
    chart: isPoint ? undefined : () => curveChart(tenors, series, label),
    table: {
      heading: 'Tenor',
      rows: [...tenors.map((name) => ({ name })), ...total],
      columns: summed.flatMap((own) => withErrors(own, summed)),
    },
    isNarrow: isPoint,
  };
}

/** A table for each family, since each has its own unit. The families that are 0 throughout are only named. */
function familyBlocks(derivatives: Derivatives, subject: Subject | undefined, most: number): Block[] {
  const { parameters, series } = derivatives;
  const onCurves = new Set(curvesOf(derivatives, subject).flatMap(({ places }) => places));
  const bumps = parameters.map(bumpsOf(subject));
  const families = placesBy(bumps, ({ title, unit }, place) => (onCurves.has(place) ? undefined : `${title}, ${unit}`));
  const isZero = (place: number): boolean => series.every(({ items }) => items[place].estimate === 0);
  const blocks: Block[] = [];
  const still: string[] = [];
  for (const [title, places] of families) {
    if (title === undefined) continue;
    if (places.every(isZero)) {
      const name = bumps[places[0]].title.toLowerCase();
      still.push(name === 'rates' && onCurves.size > 0 ? 'other rates' : name);
      continue;
    }
    const table = rankedTable({
      heading: 'Parameter',
      names: places.map((place) => parameters[place]),
      series: series.map((own) => ({
        ...own,
        items: places.map((place) => scaled(own.items[place], bumps[place].size)),
        hasOwnUnits: bumps[places[0]].hasOwnUnits,
      })),
      most,
    });
    blocks.push({ title, table, isNarrow: series.length === 1 });
  }
  const names = series.map(({ heading }) => heading).join(' and ');
  return still.length > 0
    ? [
        ...blocks,
        { note: `There is no change in ${series[0].tone === 'gain' ? 'value' : names} with the ${still.join(', ')}.` },
      ]
    : blocks;
}
