// The correlation of a portfolio's drawn factors: the assets, and then each curve's nodes.
import type { MarketData } from '../../market/market-data.js';
import { quote, refuse } from '../../problems/problem.js';
import {
  buildCorrelation,
  type Correlation,
  type CorrelationRequest,
} from '../../scenarios/correlation/correlation.js';

export function correlationOf(request: CorrelationRequest, { curves, correlated }: MarketData): Correlation {
  const names = correlated.map(({ name }) => name);
  // Nodes that moved independently would net out along the curve, and hide most of its risk.
  const loose = curves.all.find(({ nodes }) => nodes.filter(({ isRandom }) => isRandom).length > 1);
  if (loose && request.correlation === undefined) {
    refuse(
      ['model', 'correlation'],
      `Several nodes of the curve ${quote(loose.id)} move, and nothing says how they move together. Give a "correlation" over the ${names.length} factors (the assets, then each curve's nodes), or a "history" to fit it from.`,
    );
  }
  return buildCorrelation(request, names);
}
