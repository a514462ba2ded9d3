import { describe, expect, it } from 'vitest';
import { shapeDerivativesOf, shapesOf } from '../../../src/models/credit/recovery/loss-rates.js';
import { fewerNodes, recoveryNodes } from '../../../src/models/credit/recovery/nodes.js';
import { dot, mean, range, sampleVariance } from '../../../src/numerics/vectors.js';
import { lossesOf, refusalOf } from '../../support/drive-model.js';
import { credit } from './books.js';

const certain = { id: 'x', sector: 'all', exposure: 1, pd: 1, assetCorrelation: 0 };
/** A bell, a U, a J, nearly a coin, and nearly a constant. */
const SHAPES = [
  [0.45, 0.1],
  [0.4, 0.4],
  [0.05, 0.1],
  [0.5, 0.499],
  [0.3, 1e-4],
];

describe.each(SHAPES)('a loss rate with the mean %d and the deviation %d', (lgd, lgdDeviation) => {
  const loan = { ...certain, lgd, lgdDeviation };

  it('is drawn with those', () => {
    const rates = lossesOf(credit([loan]), { indices: 20_000 });
    const squares = rates.map((rate) => (rate - lgd) ** 2);
    const errorOf = (values: number[]) => Math.sqrt(sampleVariance(values) / values.length);
    expect(mean(rates)).toBeNear(lgd, { within: 4 * errorOf(rates) });
    expect(mean(squares)).toBeNear(lgdDeviation ** 2, { within: 4 * errorOf(squares) });
  });

  it('has them under the quadrature, and their derivatives too', () => {
    const { rates, weights, derivativeWeights } = recoveryNodes(shapesOf(loan), 0.1, 0.37);
    const scores = rates.map((rate) => (rate - lgd) / lgdDeviation);
    const moments = (own: number[]) => [
      dot(own, scores),
      dot(
        own,
        scores.map((score) => score ** 2),
      ),
    ];
    const by = shapeDerivativesOf(loan);
    const derivatives = [by.lgd, by.lgdDeviation].flatMap((own) => moments(derivativeWeights(own)));
    const found = [...moments(weights), ...derivatives.map((derivative) => lgdDeviation * derivative)];
    [0, 1, 1, 0, 0, 2].forEach((expected, k) => expect(found[k]).toBeNear(expected, { within: 1e-4 }));
  });
});

it('integrates a step without bias, by all the nodes or by four', () => {
  // With the shapes 2 and 1, P(B > ½) = 1 − 2⁻ᵃ, whose derivative by a is log 2/4, and E[B; B > ½] = 7/12.
  const whole = range(4000).map((k) => recoveryNodes({ a: 2, b: 1 }, 0.3, (k + 0.5) / 4000));
  const four = whole.map((nodes, k) => fewerNodes(nodes, (k * 0.6180339887) % 1));
  for (const rules of [whole, four]) {
    const meanBy = (weightsOf) =>
      mean(
        rules.map((own) =>
          dot(
            weightsOf(own),
            own.rates.map((rate) => +(rate > 0.5)),
          ),
        ),
      );
    expect(meanBy((own) => own.weights)).toBeNear(3 / 4, { within: 1e-3 });
    expect(meanBy((own) => own.rateWeights)).toBeNear(7 / 12, { within: 1e-3 });
    expect(meanBy((own) => own.derivativeWeights({ a: 1, b: 0 }))).toBeNear(Math.LN2 / 4, { within: 1e-3 });
  }
});

it('draws the whole beta distribution', () => {
  // With the shapes 2 and 1, P(B ≤ x) = x².
  const rates = lossesOf(credit([{ ...certain, lgd: 2 / 3, lgdDeviation: Math.sqrt(1 / 18) }]), { indices: 20_000 });
  const distances = rates.sort((a, b) => a - b).map((rate, rank) => Math.abs(rate ** 2 - (rank + 0.5) / rates.length));
  // Kolmogorov's test at 99.9%.
  expect(Math.max(...distances)).toBeLessThan(1.95 / Math.sqrt(rates.length));
});

it.each([
  [{ lgd: 0.1, lgdDeviation: 0.31 }, 'under √(lgd·(1 − lgd)) = 0.3'],
  [{ lgdDeviation: 0.1 }, 'Give an "lgd" between 0 and 1'],
])('refuses a deviation that no loss rate has: %j', (fields, detail) => {
  expect(refusalOf(() => credit([{ ...certain, ...fields }]))).toMatchObject({
    pointer: '/model/obligors/0/lgdDeviation',
    detail: expect.stringContaining(detail),
  });
});
