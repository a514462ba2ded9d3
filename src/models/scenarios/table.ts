// From the caller's series, with their gaps, to the loss of one unit of each position in each scenario.
import { checkProbabilities } from '../../schemas/fields.js';
import { type Path, quote, refuse, type Warning } from '../../problems/problem.js';
import type { ScenariosInput } from './schema.js';

export interface ScenarioTable {
  count: number;
  /** For each position, the loss of one unit in each scenario. */
  unitLosses: Float64Array[];
  /** By the name of the caller's parameter. */
  derivatives: Map<string, Float64Array>;
  probabilities?: Float64Array;
  warnings: Warning[];
}

interface Series {
  name: string;
  path: Path;
  values: readonly (number | null)[];
}

function checkLength({ name, path, values }: Series, length: number): void {
  if (values.length !== length)
    refuse(
      path,
      `The series of ${quote(name)} has ${values.length} values where ${length} are needed. Give every series a value for each scenario.`,
    );
}

/** For each row, whether every one of the series has a value there. */
function completeRows(all: readonly Series[], length: number, missing: ScenariosInput['missing']): boolean[] {
  const complete = new Array<boolean>(length).fill(true);
  for (const series of all) {
    checkLength(series, length);
    series.values.forEach((value, row) => {
      if (value !== null) return;
      if (missing !== 'drop')
        refuse(
          [...series.path, row],
          `The series of ${quote(series.name)} has a gap in row ${row + 1}. Fill it, or set "missing": "drop".`,
        );
      complete[row] = false;
    });
  }
  return complete;
}

function checkPrices({ name, path, values }: Series): void {
  const row = values.findIndex((price) => price !== null && price <= 0);
  if (row >= 0)
    refuse(
      [...path, row],
      `The price of ${quote(name)} in row ${row + 1} is ${values[row]}, which has no return. Give prices above zero, or give P&L.`,
    );
}

/** Few assets move by more than this in most periods, but most do when their returns are written in percent. */
const IMPLAUSIBLE_MEDIAN_RETURN = 0.25;

/** Warns of returns that are mostly larger than that, or that fall by over 100%. */
function percentWarnings(positions: readonly Series[], unitLosses: readonly Float64Array[]): Warning[] {
  const suspect = positions.find((_, p) => {
    const losses = unitLosses[p];
    const large = losses.filter((loss) => Math.abs(loss) > IMPLAUSIBLE_MEDIAN_RETURN);
    return losses.some((loss) => loss > 1) || large.length > losses.length / 2;
  });
  if (!suspect) return [];
  const message = `The returns of ${quote(suspect.name)} look like percents, but were read as decimals (0.01 is 1%). If they are percents, divide them by 100.`;
  return [{ code: 'returns-look-like-percents', message }];
}

export function tableOf(input: ScenariosInput): ScenarioTable {
  const { values: kind, missing } = input;
  const positions = input.positions.map(({ id, series }, p) => ({
    name: id,
    path: ['model', 'positions', p, 'series'],
    values: series,
  }));
  const derivatives = Object.entries(input.derivatives ?? {}).map(([name, values]) => ({
    name,
    path: ['model', 'derivatives', name],
    values,
  }));
  const length = positions[0].values.length;
  const hasValues = completeRows(positions, length, missing);
  if (kind === 'prices') positions.forEach(checkPrices);

  // A return belongs to the row that it ends in, so prices have one row more than scenarios. It may span a gap.
  const offset = kind === 'prices' ? 1 : 0;
  const hasDerivatives = completeRows(derivatives, length - offset, missing);
  const valued = [...hasValues.keys()].filter((row) => hasValues[row]);
  const scenarios = valued
    .slice(offset)
    .map((row, k) => ({ row, previous: valued[k] }))
    .filter(({ row }) => hasDerivatives[row - offset]);
  if (!scenarios.length)
    refuse(
      positions[0].path,
      `No scenario is left. Give at least ${offset + 1} complete ${offset ? 'rows of prices' : 'row'}.`,
    );

  const sign = kind === 'loss' ? 1 : -1;
  const unitLosses = positions.map(({ values }) =>
    Float64Array.from(
      scenarios.map(
        ({ row, previous }) =>
          sign * (offset ? Number(values[row]) / Number(values[previous]) - 1 : Number(values[row])),
      ),
    ),
  );
  const pick = (values: Series['values']): Float64Array =>
    Float64Array.from(scenarios.map(({ row }) => Number(values[row - offset])));
  if (input.probabilities) checkProbabilities(input.probabilities, length - offset, ['model', 'probabilities']);
  const probabilities = input.probabilities && pick(input.probabilities);
  if (probabilities?.every((probability) => probability === 0)) {
    refuse(['model', 'probabilities'], 'Every scenario that has a probability above 0 has a gap. Fill the gaps.');
  }

  const dropped = length - offset - scenarios.length;
  const warnings = kind === 'returns' ? percentWarnings(positions, unitLosses) : [];
  if (dropped)
    warnings.push({ code: 'rows-dropped', message: `${dropped} of ${length} rows had gaps and were dropped.` });
  return {
    count: scenarios.length,
    unitLosses,
    derivatives: new Map(derivatives.map(({ name, values }) => [name, pick(values)])),
    probabilities,
    warnings,
  };
}
