// A portfolio's past prices from a dataset.
import type { AssetInput } from '../market/asset.js';
import type { HistoryInput } from '../scenarios/history/schema.js';
import { quote, quoteSome, refuse } from '../problems/problem.js';
import { longPanel, widePanel } from './panel.js';
import type { PublicHistory } from './request.js';
import { type Resolution, Source } from './source.js';
import { readValues } from './values.js';

const PATH = ['model', 'history'];

export function resolveHistory(
  given: PublicHistory,
  assets: AssetInput[],
  horizon: number,
  resolution: Resolution,
): { history: HistoryInput; assets: AssetInput[] } {
  const { dataset, columns, where, long, missing, ...history } = given;
  if (dataset === undefined) {
    const [stray] = Object.entries({ columns, where, long, missing }).find(([, value]) => value !== undefined) ?? [];
    if (stray)
      refuse([...PATH, stray], `${quote(stray)} refers to a table, and there is none. Give \`dataset\`, or remove it.`);
    return { history, assets };
  }

  const names = new Map(Object.entries(columns ?? {}));
  const ids = new Set(assets.map(({ id }) => id));
  for (const id of names.keys()) {
    if (!ids.has(id)) refuse([...PATH, 'columns', id], `There is no asset ${quote(id)}. Use one of ${quoteSome(ids)}.`);
  }
  const wanted = assets.map(({ id, prices }, index) => {
    const path = ['model', 'assets', index];
    if (prices) refuse([...path, 'prices'], 'With `history.dataset`, prices come from the dataset. Remove `prices`.');
    return { name: names.get(id) ?? id, path: names.has(id) ? [...PATH, 'columns', id] : [...path, 'id'] };
  });

  const source = new Source(dataset, PATH, resolution);
  const rows = source.select(where);
  const panel = long ? longPanel(source, rows, wanted, long) : widePanel(source, rows, wanted, { prices: true });
  const rowsPerReturn = history.use === 'replay' ? Math.max(1, Math.round(horizon * history.rowsPerYear)) : 1;
  const latest = (history.window ?? Infinity) + rowsPerReturn;
  const { series } = readValues(
    panel,
    { missing: missing ?? 'refuse', prices: assets.length, latest },
    resolution.warnings,
  );
  return { history, assets: assets.map((asset, index) => ({ ...asset, prices: series[index] })) };
}
