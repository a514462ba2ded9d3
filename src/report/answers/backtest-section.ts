// A backtest: the verdict on each VaR and CVaR, the losses against their forecasts, and the exceptions.
import type { BacktestResult, TestedMeasure } from '../../analyses/backtest/schema.js';
import { isException } from '../../analyses/backtest/var-tests.js';
import type { AnsweredMeasure, JobResult } from '../../analyses/result.js';
import { measureName } from '../../estimators/measures/name.js';
import { backtestChart } from '../charts/time.js';
import { numberColumn } from '../layout/columns.js';
import { counted, exact, formatFixed, formatFor, NOTHING } from '../layout/format.js';
import type { Block, Column, Section } from '../layout/section.js';
import { firstRows } from '../layout/tables.js';
import { inCurrency, inUnitOf, isProbability } from '../sections/units.js';

interface Test extends TestedMeasure {
  name: string;
  measure: AnsweredMeasure;
  forecasts: number[];
}

/** The χ² limit says nothing surer of a smaller one. */
const LEAST_P_VALUE = 1e-4;
const MOST_CHARTS = 6;

export function backtestSection(backtest: BacktestResult, { measures, subject }: JobResult, most: number): Section {
  const { dates, window } = backtest;
  const tests = backtest.measures.flatMap(({ forecasts, ...test }, m): Test[] =>
    forecasts ? [{ ...test, forecasts, name: measureName(measures[m]), measure: measures[m] }] : [],
  );
  const ofVar = tests.filter(({ exceptions }) => exceptions !== undefined);
  const ofCvar = tests.filter(({ z2 }) => z2 !== undefined);
  // A CVaR's chart has its VaR too.
  const isWithCvar = ({ measure }: Test): boolean =>
    measure.type === 'var' && ofCvar.some((other) => 'level' in other.measure && other.measure.level === measure.level);
  const charted = tests.filter((test) => !isProbability(test.measure) && !isWithCvar(test)).slice(0, MOST_CHARTS);
  const source =
    window === undefined
      ? "Each day's loss is set against your own forecast"
      : `What today's book loses on each day's move is set against a forecast from the ${counted(window, 'move')} before it`;
  return {
    title: 'Backtest',
    note: `${counted(dates.length, 'day')} from ${typeof dates[0] === 'number' ? 'row ' : ''}${dates[0]} to ${dates.at(-1)}. ${source}. An exception is a loss above the forecast VaR.`,
    blocks: [
      ...(ofVar.length > 0 ? [varBlock(ofVar)] : []),
      ...(ofCvar.length > 0 ? [cvarBlock(ofCvar)] : []),
      ...charted.map((test) => chartBlock(backtest, test, `Loss${inCurrency(subject)}`)),
      ...ofVar.flatMap((test) => exceptionsBlocks(backtest, test, most)),
    ],
    subsections: [{ title: 'Every day', isFolded: true, blocks: [daysBlock(backtest, tests, most)] }],
  };
}

function pValueColumn(heading: string, values: (number | undefined)[]): Column {
  const cells = values.map((value) => {
    if (value === undefined) return NOTHING;
    return value < LEAST_P_VALUE ? `< ${LEAST_P_VALUE}` : formatFixed(value, 4);
  });
  return { heading, kind: 'detail', cells };
}

function zoneColumn(tests: Test[]): Column {
  return { heading: 'Zone', kind: 'zone', cells: tests.map(({ zone }) => zone ?? NOTHING) };
}

function thresholdColumns(tests: Test[], decimals: number): Column[] {
  const style = { decimals, kind: 'detail' } as const;
  return [
    numberColumn(
      'Amber from',
      tests.map(({ thresholds }) => thresholds?.amber),
      style,
    ),
    numberColumn(
      'Red from',
      tests.map(({ thresholds }) => thresholds?.red),
      style,
    ),
  ];
}

function varBlock(tests: Test[]): Block {
  const columns = [
    zoneColumn(tests),
    numberColumn(
      'Exceptions',
      tests.map(({ exceptions }) => exceptions),
      { decimals: 0 },
    ),
    numberColumn(
      'Expected',
      tests.map(({ expected }) => expected),
      { decimals: 1, kind: 'detail' },
    ),
    ...thresholdColumns(tests, 0),
    pValueColumn(
      'Kupiec p',
      tests.map(({ kupiec }) => kupiec?.pValue),
    ),
    pValueColumn(
      'Independence p',
      tests.map(({ independence }) => independence?.pValue),
    ),
    pValueColumn(
      'Conditional coverage p',
      tests.map(({ conditionalCoverage }) => conditionalCoverage?.pValue),
    ),
  ];
  const note =
    "Kupiec's test asks if the exceptions are too many or too few, and that of independence if they come in runs. That of conditional coverage asks both at once. A p-value under 0.05 speaks against the forecasts.";
  return { title: 'Backtest of VaR', note, table: { heading: 'Measure', rows: tests, columns } };
}

function cvarBlock(tests: Test[]): Block {
  const columns = [
    zoneColumn(tests),
    numberColumn(
      'Z2',
      tests.map(({ z2 }) => z2),
      { decimals: 2 },
    ),
    ...thresholdColumns(tests, 2),
    pValueColumn(
      'p',
      tests.map(({ pValue }) => pValue),
    ),
  ];
  const note =
    'Z2 weighs the exceptions by their size. It is near 0 for right forecasts, and below 0 if they were too low.';
  return { title: 'Backtest of CVaR', note, table: { heading: 'Measure', rows: tests, columns } };
}

function exceptionsOf({ losses }: BacktestResult, valueAtRisk: number[]): number[] {
  return [...losses.keys()].filter((day) => isException(losses[day], valueAtRisk[day]));
}

function chartBlock(backtest: BacktestResult, { name, measure, forecasts, varForecasts }: Test, label: string): Block {
  const lines = [{ name, values: forecasts }];
  if (varForecasts && measure.type === 'cvar') {
    lines.unshift({ name: measureName({ type: 'var', level: measure.level }), values: varForecasts });
  }
  const days = backtest.dates.map((date) => (typeof date === 'string' ? new Date(date) : date));
  const exceptions = varForecasts || measure.type === 'var' ? exceptionsOf(backtest, lines[0].values) : undefined;
  return {
    title: `Losses against ${lines.map((line) => line.name).join(' and ')}`,
    chart: () => backtestChart({ days, losses: backtest.losses, forecasts: lines, exceptions }, label),
  };
}

function exceptionsBlocks(backtest: BacktestResult, { name, forecasts }: Test, most: number): Block[] {
  const { dates, losses } = backtest;
  const latestFirst = exceptionsOf(backtest, forecasts).reverse();
  const table = firstRows(latestFirst, most, (days) => {
    const format = formatFor(days.map((day) => exact(losses[day])));
    const column = (heading: string, valueOn: (day: number) => number): Column => ({
      heading,
      kind: 'figure',
      cells: days.map((day) => format.figure(valueOn(day))),
    });
    return {
      heading: 'Day',
      rows: days.map((day) => ({ name: String(dates[day]) })),
      columns: [
        column('Forecast', (day) => forecasts[day]),
        column('Loss', (day) => losses[day]),
        column('Excess', (day) => losses[day] - forecasts[day]),
      ],
    };
  });
  return latestFirst.length > 0 ? [{ title: `Exceptions to ${name}, the latest first`, table, isNarrow: true }] : [];
}

function daysBlock({ dates, losses }: BacktestResult, tests: Test[], most: number): Block {
  const table = firstRows([...dates.keys()].reverse(), most, (days) => ({
    heading: 'Day',
    rows: days.map((day) => ({ name: String(dates[day]) })),
    columns: [
      numberColumn(
        'Loss',
        days.map((day) => losses[day]),
      ),
      ...tests.map(({ measure, forecasts }) => {
        const { heading, items, suffix } = inUnitOf(
          measure,
          days.map((day) => exact(forecasts[day])),
        );
        return numberColumn(
          heading,
          items.map(({ estimate }) => estimate),
          { suffix },
        );
      }),
    ],
  }));
  return { table };
}
