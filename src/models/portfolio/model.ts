import { sum } from '../../numerics/vectors.js';
import { buildCorrelation } from '../../scenarios/correlation/correlation.js';
import type { RequestedOutputs, Model } from '../model.js';
import type { ParameterFamily } from '../../schemas/parameters.js';
import { quote, type Warning } from '../../problems/problem.js';
import { type Book, buildBook } from './book.js';
import { drawn } from './drawn.js';
import { isAtShockLimit } from './gradients/accumulator.js';
import { fitHistory } from './history/estimates.js';
import { readHistory } from './history/window.js';
import { replayed } from './replayed.js';
import type { PortfolioInput } from './schema.js';

export function buildPortfolio(input: PortfolioInput): Model {
  const history = readHistory(input);
  const fit = history && fitHistory(input, history);
  const book = buildBook(input, fit?.assets ?? input.assets);
  const correlation = { ...input, correlation: fit?.correlation ?? input.correlation };
  const scenarios =
    history?.use === 'replay'
      ? replayed(book, history)
      : drawn(
          book,
          buildCorrelation(
            correlation,
            input.assets.map(({ id }) => id),
          ),
        );
  return {
    ...scenarios,
    families: [...familiesOf(input), ...scenarios.families],
    parts: input.positions.map(({ id, group }) => ({ id, group })),
    loss: { ...scenarios.loss, resolution: resolutionOf(input, book) },
    describe(columns) {
      const { warnings = [], findings } = scenarios.describe(columns);
      const fitted = fit?.report();
      return {
        warnings: [...(history?.warnings ?? []), ...warnings, ...shockWarnings(book, columns)],
        findings: { ...findings, ...(fitted && { fitted }) },
      };
    },
  };
}

/** What the tables' fit and rounding may leave of a perfect hedge. A book that cannot hedge itself has no such noise. */
function resolutionOf({ positions }: PortfolioInput, { assets }: Book): number {
  const notionals = assets.flatMap(({ spot, positions: held }) =>
    held.map(({ index, quantity }) => Math.abs(quantity) * (positions[index].type === 'digital' ? 1 : spot)),
  );
  const largest = notionals.reduce((most, notional) => Math.max(most, notional), 0);
  return 1e-9 * Math.min(largest, sum(notionals) - largest);
}

function familiesOf({ assets, positions, history }: PortfolioInput): ParameterFamily[] {
  const ids = assets.map(({ id }) => id);
  const shocked = assets.map(({ id, volatilityShock }) => volatilityShock && id);
  const having = (field: string): (string | undefined)[] =>
    positions.map((position) => (Reflect.get(position, field) === undefined ? undefined : position.id));
  return [
    { name: 'rate' },
    { name: 'spot', ids },
    { name: 'volatility', ids },
    ...(history?.use === 'replay' ? [] : [{ name: 'drift', ids }]),
    { name: 'dividendYield', ids },
    { name: 'quantity', ids: having('quantity') },
    { name: 'strike', ids: having('strike') },
    { name: 'impliedVolatility', ids: having('impliedVolatility') },
    { name: 'shockVolatility', ids: shocked },
    { name: 'shockCorrelation', ids: shocked },
  ];
}

function shockWarnings(book: Book, { parameters }: RequestedOutputs): Warning[] {
  return parameters
    .filter((parameter) => isAtShockLimit(parameter, book))
    .map(({ name }) => ({
      code: 'singular-correlation',
      message: `${quote(name)} is at its limit, so the sensitivity to it is null. Move it slightly towards 0 to get one.`,
    }));
}
