// Where each measure comes from: its groups, and its positions.
import type { AnsweredMeasure, JobResult } from '../../analyses/result.js';
import { measureName } from '../../estimators/measures/name.js';
import { chunksOf } from '../../numerics/lists.js';
import { barsOf, shareColumns, withErrors } from '../layout/columns.js';
import type { Block, Section, Table } from '../layout/section.js';
import { rankedTable } from '../layout/tables.js';
import { figuresOf, groupTree } from './group-tree.js';
import { inCurrency } from './units.js';

/** More would not fit across a sheet of paper, or a phone. */
export const MEASURES_IN_A_TABLE = 2;

const ITEM_NAMES: Record<string, string> = { credit: 'Loan', 'delta-gamma': 'Factor' };

/** What the model calls one of the things that it holds. */
export function itemName({ subject }: JobResult): string {
  return ITEM_NAMES[subject?.model ?? ''] ?? 'Position';
}

export function contributionsSection(result: JobResult, most: number): Section {
  const measures = result.measures.filter(({ contributions }) => contributions?.length);
  const blocks = chunksOf(measures, MEASURES_IN_A_TABLE).flatMap((own): Block[] => {
    const hasGroups = own[0].groups?.some(({ group }) => !group.startsWith('(ungrouped)'));
    const items = rankedTable({
      heading: itemName(result),
      names: own[0].contributions!.map(({ id }) => id),
      series: own.map((measure) => ({
        heading: measureName(measure),
        items: measure.contributions!,
        tone: 'loss',
        total: measure,
        share: { heading: 'Share', of: measure },
      })),
      most,
    });
    return [...(hasGroups ? [{ table: groupsTable(own, most) }] : []), { table: items }];
  });
  const note = `Each one's part of the measure${inCurrency(result.subject)}, from the largest risk to the largest hedge, which is negative.`;
  return { title: 'Contributions', note, blocks };
}

function groupsTable(measures: AnsweredMeasure[], most: number): Table {
  const groups = measures[0].groups!;
  const tree = groupTree(groups, most);
  const hasDepth = tree.some(({ depth }) => depth > 1);
  const series = measures.map((measure) => ({
    heading: measureName(measure),
    items: tree.map((row) => figuresOf(row, measure.groups!)),
  }));
  const columns = measures.flatMap((measure, m) => {
    const { items } = series[m];
    const [figures, ...errors] = withErrors(series[m], series);
    const single = items.map((item, row) => (tree[row].members.length === 1 ? item : undefined));
    return [{ ...figures, bars: barsOf(single, 'loss') }, ...errors, ...shareColumns('Share', items, measure)];
  });
  const named = new Set(tree.flatMap(({ members }) => (members.length === 1 ? members : [])));
  const isCut = groups.some(({ group }, place) => !named.has(place) && !group.endsWith('(ungrouped)'));
  const table = (): Table => ({
    heading: 'Group',
    rows: groups.map(({ group }) => ({ name: group })),
    columns: measures.flatMap((measure) => withErrors({ heading: measureName(measure), items: measure.groups! })),
  });
  return {
    heading: 'Group',
    rows: tree.map(({ name, depth }) => ({ name, indent: depth - 1, isStrong: hasDepth && depth === 1 })),
    columns,
    whole: isCut ? { count: groups.length, table } : undefined,
  };
}
