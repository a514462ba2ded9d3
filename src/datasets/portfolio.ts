// The `portfolio` model from its datasets: its lists, the assets that only its positions name, and its history.
import { type PositionInput, positionSchema } from '../instruments/position.js';
import { assetSchema } from '../market/asset.js';
import type { PortfolioInput } from '../models/portfolio/schema.js';
import { pointerTo } from '../problems/problem.js';
import { correlatedNames } from '../scenarios/history/fit.js';
import { resolveHistory } from './history.js';
import { resolveList } from './lists/resolve-list.js';
import { resolveMatrix } from './matrix.js';
import { isReference } from './references.js';
import { listedAssetSchema, type PublicAsset, type PublicPortfolio } from './request.js';
import type { Relocation } from './locate.js';
import type { Resolution } from './source.js';

/** It adds to `relocations` as it goes, since they also serve its own faults. */
export function resolvePortfolio(
  model: PublicPortfolio,
  resolution: Resolution,
  relocations: Relocation[],
): PortfolioInput {
  // Many files have a column of currencies, or of the underlying's price, that is only there to be looked at.
  const currencies = model.currency === undefined ? ['currency', 'foreignCurrency'] : [];
  const declared = resolveList<PublicAsset>(model.assets, 'assets', listedAssetSchema, resolution, {
    onlyIfMapped: currencies,
    needsIds: true,
  });
  const curves = (model.curves ?? []).map(({ id }) => id);
  const positions = resolveList(model.positions, 'positions', positionSchema, resolution, {
    onlyIfMapped: ['price', ...currencies],
    names: { asset: declared.map(({ id }) => id), curve: curves, forwardCurve: curves },
  });

  const implied = impliedAssets(model, declared, positions);
  relocations.push(({ pointer, detail }) => {
    const [, asset] = /^\/model\/assets\/(\d+)/.exec(pointer) ?? [];
    const position = implied[Number(asset) - declared.length]?.position;
    return position === undefined
      ? undefined
      : { pointer: pointerTo(['model', 'positions', position, 'asset']), detail };
  });
  const assets = [...declared, ...implied.map(({ id }) => assetSchema.parse({ id }))];
  const { fields, locate } = resolveHistory({ ...model, assets }, resolution);
  relocations.unshift(locate);

  const { correlation } = model;
  // A matrix is over the assets and the nodes. An implied volatility then keeps its correlation with its own asset.
  const names = (): string[] =>
    correlatedNames({ ...fields, assets: fields.assets.map((asset) => ({ ...asset, volatilityShock: undefined })) });
  return {
    ...model,
    ...fields,
    positions,
    correlation: isReference(correlation)
      ? resolveMatrix(correlation, 'correlation', names(), resolution)
      : correlation,
  };
}

/** The assets that have no entry of their own but may have a column, each with the first position that names it. */
function impliedAssets(
  { history }: PublicPortfolio,
  declared: readonly PublicAsset[],
  positions: readonly PositionInput[],
): { id: string; position: number }[] {
  const known = new Set(declared.map(({ id }) => id));
  const mapped = new Set(Object.keys(history?.columns ?? {}));
  return positions.flatMap((item, position) => {
    if (!('asset' in item) || known.has(item.asset)) return [];
    known.add(item.asset);
    return history?.dataset !== undefined || mapped.has(item.asset) ? [{ id: item.asset, position }] : [];
  });
}
