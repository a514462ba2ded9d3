// A column is found under a loose spelling of an asset's id, so two ids may find the same one. They are then either one
// asset that a shock or a hedge would miss half of, or two of which one has the other's prices.
import { partitionBy } from '../numerics/lists.js';
import { listSome } from '../problems/lists.js';
import { quote, type Warning } from '../problems/problem.js';
import type { AssetFiles } from './asset-history.js';
import type { PublicAsset, PublicHistory } from './forms/models.js';

export function sharedSeriesWarnings(
  assets: readonly PublicAsset[],
  { places }: AssetFiles,
  history?: PublicHistory,
): Warning[] {
  const found = assets.flatMap(({ id }, i) => {
    const place = places[i].prices;
    // One that the request maps to a column has been given that one on purpose.
    if (!place || Object.hasOwn(history?.columns ?? {}, id)) return [];
    return { id, where: `${quote(place.panel.series[place.index].name)} of the ${place.panel.source.title}` };
  });
  const shared = partitionBy(found, ({ where }) => where)
    .filter(({ length }) => length > 1)
    .map((same) => `${same.map(({ id }) => quote(id)).join(' and ')} take the same prices, ${same[0].where}`);
  if (shared.length === 0) return [];
  const message = `${listSome(shared, '; ')}, and count as separate assets. If they are one, spell it one way. If not, name the column of each in \`history.columns\`.`;
  return [{ code: 'shared-series', message }];
}
