// The correlation of a portfolio's drawn factors: the assets, and then each curve's nodes.
import { quote, quoteSome, refuse } from '../../problems/problem.js';
import {
  buildCorrelation,
  type Correlation,
  type CorrelationRequest,
} from '../../scenarios/correlation/correlation.js';
import { type Book, subBookOf } from './book.js';

export function correlationOf(request: CorrelationRequest, { market, positions }: Book): Correlation {
  const { curves, correlated } = market;
  const names = correlated.map(({ name }) => name);
  // Nodes that moved independently would net out along the curve, and hide most of its risk.
  const loose = curves.all.find(({ nodes }) => nodes.filter(({ isRandom }) => isRandom).length > 1);
  if (loose && request.correlation === undefined) {
    refuse(
      ['model', 'correlation'],
      `Several nodes of the curve ${quote(loose.id)} move, and nothing says how they move together. Give a "correlation" over the ${names.length} factors (the assets, then each curve's nodes), or a "history" to fit it from.`,
    );
  }
  if (curves.nodes.length) checkRows(request, names);
  const held = new Set(subBookOf(positions.filter(({ quantity }) => quantity.value !== 0)).factors);
  const moving = correlated.filter(
    (factor) => held.has(factor) && (factor.kind === 'price' ? factor.asset.volatility.value > 0 : factor.isRandom),
  );
  return buildCorrelation(
    request,
    names,
    moving.map(({ name }) => name),
  );
}

/** The nodes are easily forgotten, and those that do not move most of all. */
function checkRows({ correlation }: CorrelationRequest, names: readonly string[]): void {
  if (typeof correlation !== 'object') return;
  const { length } = Array.isArray(correlation) ? correlation : correlation.loadings;
  if (length === names.length) return;
  refuse(
    ['model', 'correlation', ...(Array.isArray(correlation) ? [] : ['loadings'])],
    `The correlation needs ${names.length} rows, and has ${length}. Give one for each asset, and then for each node of each curve, whether it moves or not: ${quoteSome(names)}.`,
  );
}
