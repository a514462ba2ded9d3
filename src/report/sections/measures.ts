// The measures, and the losses that they are taken from.
import type { AnsweredMeasure, JobResult } from '../../analyses/result.js';
import { measureName } from '../../estimators/measures/name.js';
import { sum } from '../../numerics/vectors.js';
import { distributionChart, type Marker } from '../charts/distribution.js';
import { barsOf, errorColumn, intervalColumn, intervalFormat, numberColumn, withIntervals } from '../layout/columns.js';
import { exact, formatCount } from '../layout/format.js';
import type { Column, Section, Table } from '../layout/section.js';
import { inCurrency, intervalHeading, inUnitOf, isProbability } from './units.js';

/** Each measure that is marked on the distribution takes a line of labels above it. */
const MOST_MARKERS = 6;

export function measuresSection(result: JobResult): Section {
  const { measures, subject } = result;
  const errors = measures.some(({ inputError }) => inputError)
    ? "The first interval counts the errors of the inputs and of sampling. It takes the model's shape to be right, which a backtest checks."
    : 'Intervals show the error of sampling, not that of the model.';
  const notes = new Set(measures.flatMap(({ inputError }) => inputError?.note ?? []));
  return {
    title: 'Measures',
    note: [`A positive figure is a loss${inCurrency(subject)}.`, errors, ...notes].join(' '),
    blocks: measuresTables(measures, intervalHeading(result)).map(({ table }) => ({ table })),
  };
}

/** Money and then probabilities, which have a table each, since no one number of decimals suits both. */
export function measuresTables(
  all: AnsweredMeasure[],
  ofInterval: string,
): { measures: AnsweredMeasure[]; table: Table }[] {
  const kinds = [all.filter((measure) => !isProbability(measure)), all.filter(isProbability)];
  return kinds
    .filter(({ length }) => length > 0)
    .map((measures) => {
      const heading = isProbability(measures[0]) ? 'Probability' : 'Estimate';
      const columns = measures.some(({ inputError }) => inputError)
        ? withInputError(measures, heading, ofInterval)
        : withIntervals({ ...inUnitOf(measures[0], measures), heading }, ofInterval);
      const rows = measures.map((measure) => ({ name: measureName(measure) }));
      return { measures, table: { heading: 'Measure', rows, columns, isHeadline: true } };
    });
}

/** The wider interval comes first, and sets the estimate's decimals. */
function withInputError(measures: AnsweredMeasure[], heading: string, ofInterval: string): Column[] {
  const widened = measures.map(({ estimate, inputError }) => ({ ...exact(estimate), ...inputError }));
  const [wide, narrow] = [widened, measures].map((items) => inUnitOf(measures[0], items));
  return [
    ...withIntervals({ ...wide, heading }, ofInterval).slice(0, 2),
    errorColumn('Std. error of inputs', wide.items, intervalFormat(wide)),
    errorColumn('Std. error of sampling', narrow.items, intervalFormat(narrow)),
    intervalColumn('Sampling alone', narrow.items, intervalFormat(narrow)),
  ];
}

export function distributionSection({ distribution, measures, subject, run }: JobResult): Section {
  const markers = measuresTables(measures, '').flatMap(({ measures: listed, table }) =>
    listed.flatMap((measure, row) => markerOf(measure, table.columns[0].cells[row], distribution.edges) ?? []),
  );
  const label = `Loss${inCurrency(subject)}${distribution.edges[1] < 0 ? ' (a gain is negative)' : ''}`;
  const mass = sum(distribution.probabilities);
  const notes = [
    'The probability of each range of loss.',
    mass < 1 - 1e-9 && 'The far ends are left off.',
    run.importance && 'The sampling was aimed at the tail, so bumps elsewhere may be noise.',
  ];
  return {
    title: 'Loss distribution',
    note: notes.filter(Boolean).join(' '),
    blocks: mass > 0 ? [{ chart: () => distributionChart(distribution, markers.slice(0, MOST_MARKERS), label) }] : [],
  };
}

function markerOf(measure: AnsweredMeasure, figure: string, edges: number[]): Marker | undefined {
  const label = `${measureName(measure)}: ${figure}`;
  if (measure.type === 'exceedance') {
    const { threshold: loss } = measure;
    return loss >= edges[0] && loss <= edges.at(-1)! ? { loss, label, startsTail: true } : undefined;
  }
  if (measure.estimate === null || (measure.type !== 'var' && measure.type !== 'cvar')) return undefined;
  return { loss: measure.estimate, label, startsTail: measure.type === 'var' && measure.level >= 0.5 };
}

/** The worst scenarios, with each VaR and CVaR in its place among them. */
export function worstSection({ worst = [], measures, subject, model, run }: JobResult): Section {
  const areDays = typeof worst[0]?.scenario === 'string';
  const marks = measures.filter(({ type }) => type === 'var' || type === 'cvar').slice(0, MOST_MARKERS);
  const entries = [
    ...worst.map(({ scenario, loss }) => ({ name: String(scenario), loss, isStrong: false })),
    ...marks.flatMap((one) =>
      one.estimate === null ? [] : { name: measureName(one), loss: one.estimate, isStrong: true },
    ),
  ].sort((a, b) => b.loss - a.loss);
  const losses = entries.map(({ loss }) => loss);
  const bars = barsOf(losses.map(exact), 'loss');
  bars.items = bars.items.map((bar, row) => (bar && entries[row].isStrong ? { ...bar, tone: 'neutral' } : bar));
  const table = {
    heading: areDays ? 'Date' : 'Scenario',
    rows: entries,
    columns: [{ ...numberColumn('Loss', losses), bars }],
  };
  const when = areDays ? 'on the move that ended on each date' : 'in each scenario';
  const filtered = model?.filter ? " The moves are rescaled to today's volatility." : '';
  // A measure that comes last would pass for the very next loss.
  const hasGap = entries.at(-1)?.isStrong && worst.length < run.samples;
  const cut = hasGap
    ? ` Only the worst ${worst.length} of ${formatCount(run.samples)} are listed, so others may lie between them and a measure below them.`
    : '';
  return {
    title: areDays ? 'Worst days' : 'Worst scenarios',
    note: `What today's book loses ${when}${inCurrency(subject)}.${filtered}${cut}`,
    blocks: worst.length > 0 ? [{ table }] : [],
  };
}
