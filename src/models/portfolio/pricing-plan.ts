// Which positions are looked up in tables, and which are priced afresh in every scenario.
import { withTape } from '../../autodiff/tape.js';
import type { Asset, Book, Position } from './book.js';
import { suitsTable, type Table, TableFitter } from './lookup/fit.js';
import type { Valued } from './valuation/revalue.js';

export interface PricingPlan {
  tables: Table[];
  /** Assets with just the positions that are in no table. */
  direct: Asset[];
}

export function priceAllDirectly({ assets }: Book): PricingPlan {
  return { tables: [], direct: assets.filter(({ positions }) => positions.length) };
}

export function priceByTables({ book, today }: Valued): PricingPlan {
  const plan: PricingPlan = { tables: [], direct: [] };
  withTape((tape) => {
    const fitter = new TableFitter({ book, today }, tape);
    for (const asset of book.assets) {
      const suits = (position: Position): boolean => suitsTable(position, asset, book.horizon);
      const suited = asset.positions.filter(suits);
      const table = suited.length ? fitter.fit({ ...asset, positions: suited }) : undefined;
      const rest = table ? asset.positions.filter((position) => !suits(position)) : asset.positions;
      if (table) plan.tables.push(table);
      if (rest.length) plan.direct.push({ ...asset, positions: rest });
    }
  });
  return plan;
}
