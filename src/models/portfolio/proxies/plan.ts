// Which positions get a proxy, and which are revalued in full in every scenario.
import { withTape } from '../../../autodiff/tape.js';
import type { Position } from '../../../instruments/position.js';
import type { Asset } from '../../../market/asset.js';
import { type SubBook, subBookOf } from '../book.js';
import type { ValuedBook } from '../valuation/revalue.js';
import { ProxyFitter } from './fit.js';
import { type Proxy, soleAssetOf, suitsProxy } from './proxy.js';

export interface PricingPlan {
  proxies: Proxy[];
  /** The positions that are in no proxy. */
  revaluedInFull: SubBook[];
}

/** The positions of a sub-book that a proxy is tried on, with their asset, and the others. */
export function proxyCandidates(
  subBook: SubBook,
  horizon: number,
): { asset?: Asset; suited: Position[]; others: Position[] } {
  const asset = soleAssetOf(subBook);
  const suited: Position[] = [];
  const others: Position[] = [];
  for (const position of subBook.positions) {
    (asset && suitsProxy(position, asset, horizon) ? suited : others).push(position);
  }
  return { asset, suited, others };
}

export function planPricing(valued: ValuedBook): PricingPlan {
  const plan: PricingPlan = { proxies: [], revaluedInFull: [] };
  withTape((tape) => {
    const fitter = new ProxyFitter(valued, tape);
    for (const subBook of valued.book.subBooks) {
      const { asset, suited, others } = proxyCandidates(subBook, valued.book.horizon);
      const proxy = asset && suited.length ? fitter.fit(asset, subBookOf(suited)) : undefined;
      if (proxy) plan.proxies.push(proxy);
      const rest = proxy ? others : subBook.positions;
      if (rest.length) plan.revaluedInFull.push(subBookOf(rest));
    }
  });
  return plan;
}
