// A curve's past rates from its dataset.
import type { CurveInput } from '../market/curve-schema.js';
import type { Tenor } from '../market/tenor.js';
import { type Path, quote, refuse, type Warning } from '../problems/problem.js';
import { evidenceOfDecimals, evidenceOfPercents } from '../scenarios/history/rate-units.js';
import type { Panel } from './panel.js';
import type { PublicCurve } from './request.js';
import { SeriesTable } from './series-table.js';
import type { Slices } from './slices.js';
import type { Source } from './source.js';
import { tenorColumnsOf } from './tenor-columns.js';
import type { Timeline } from './timeline.js';

export interface CurveFile {
  /** A series for each tenor. */
  panel: Panel;
  tenors: Tenor[];
}

/** Undefined for a curve that has no dataset. `path` is the curve's. */
export function curveFileOf(curve: PublicCurve, path: Path, slices: Slices): CurveFile | undefined {
  if (curve.dataset === undefined) {
    const stray = (['percent', 'columns', 'where', 'long'] as const).find((field) => curve[field] !== undefined);
    if (!stray) return undefined;
    const inline = stray === 'percent' ? ' and write the rates as decimals' : '';
    refuse(
      [...path, stray],
      `${quote(stray)} refers to a table, and the curve has none. Give \`dataset\`, or remove it${inline}.`,
    );
  }
  if (curve.pastRates)
    refuse([...path, 'pastRates'], 'With `dataset`, past rates come from the dataset. Remove `pastRates`.');
  const table = new SeriesTable(slices.sourceOf(curve.dataset, path, curve.where), { long: curve.long });
  const columns = tenorColumnsOf(curve, table, path);
  return { panel: table.panelOf(columns), tenors: columns.map(({ tenor }) => tenor) };
}

/** Without the fields that say how to read a dataset. */
export function inlineCurve(curve: PublicCurve): CurveInput {
  const inline = { ...curve };
  for (const field of ['dataset', 'percent', 'columns', 'where', 'long'] as const) delete inline[field];
  return inline;
}

/** As decimals, with a row for each of the timeline's. */
export function pastRatesOf(
  curve: PublicCurve,
  { panel }: CurveFile,
  timeline: Timeline,
  warnings: Warning[],
): number[][] {
  const nodes = panel.series.map((_, index) => Float64Array.from(timeline.read({ panel, index })));
  warnings.push(...checkUnit(curve, nodes, timeline.rowsPerYear, panel.source));
  const unit = curve.percent ? 100 : 1;
  return Array.from({ length: timeline.length }, (_, row) => nodes.map((values) => values[row] / unit));
}

function checkUnit(
  { id, percent }: PublicCurve,
  nodes: Float64Array[],
  rowsPerYear: number,
  { path, title }: Source,
): Warning[] {
  const at = [...path, 'percent'];
  const rates = `The rates of ${quote(id)} in the ${title}`;
  if (!percent) {
    const evidence = evidenceOfPercents(nodes, rowsPerYear);
    if (!evidence || (percent === false && !evidence.isSure)) return [];
    const orFalse = evidence.isSure ? '' : '; or false, if they really are decimals';
    const detail = `${rates} look like percents: one is typically ${evidence.value}. Give the curve "percent": true${orFalse}.`;
    refuse(at, detail, 'invalid-data');
  }
  const evidence = evidenceOfDecimals(nodes);
  if (!evidence) return [];
  const doubt = `${rates} look like decimals, and not percents: the largest is ${evidence.value}.`;
  if (!evidence.isSure) return [{ code: 'suspicious-unit', message: `${doubt} If they are, remove "percent".` }];
  return refuse(
    at,
    `${doubt} Remove "percent"; if they really are percents, first divide them by 100.`,
    'invalid-data',
  );
}
