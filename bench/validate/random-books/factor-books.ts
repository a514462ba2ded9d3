// Formula and delta-gamma models whose loss depends on two combinations of their normals.
import type { Dice } from './dice.js';
import { tailOfSurface } from './quadrature.js';
import type { Book } from './truth.js';

/** A linear book, and an option or a digital on a basket of other inputs, which no one of them can bring to pay. */
export function farBasket(dice: Dice): Book {
  const [linear, basket] = [
    ['x', dice.pick([1, 5, 20])],
    ['y', dice.pick([2, 4, 12])],
  ].map(([letter, length]) => Array.from({ length }, (_, k) => `${letter}${k}`));
  const standardised = (names) => `(${names.join(' + ')}) / sqrt(${names.length})`;
  const isDigital = dice.uniform() < 0.4;
  const strike = dice.between(3, 4.3);
  // A formula may not jump, so its digital is a narrow spread.
  const width = isDigital ? 0.05 : 10;
  const payoff = `min(max(${standardised(basket)} - ${strike}, 0), ${width}) / ${Math.min(width, 1)}`;
  return {
    about: `a formula with a far ${isDigital ? 'digital' : 'option'} on a basket of ${basket.length}`,
    model: {
      type: 'formula',
      parameters: { exposure: 100, sold: 100 * dice.sizeBetween(3, 200) },
      inputs: Object.fromEntries([...linear, ...basket].map((name) => [name, { distribution: 'normal' }])),
      loss: `exposure * ${standardised(linear)} + sold * ${payoff}`,
    },
    tailOf: ({ parameters: { exposure, sold } }) =>
      tailOfSurface({
        breaks: [strike, strike + width],
        lineAt: (y) => ({
          loss: (x) => exposure * x + (sold * Math.min(Math.max(y - strike, 0), width)) / Math.min(width, 1),
        }),
      }),
    wrt: ['exposure', 'sold'],
  };
}

export function deltaGamma(dice: Dice): Book {
  const factors = ['f', 'g'].map((id) => ({ id, delta: dice.between(-100, 100), volatility: dice.between(0.5, 2) }));
  const [first, cross, second] = [dice.between(-60, 20), dice.between(-30, 30), dice.between(-60, 20)];
  const gamma = [
    [first, cross],
    [cross, second],
  ];
  return {
    about: 'a delta-gamma book with a cross gamma',
    model: { type: 'delta-gamma', factors, gamma, correlation: dice.between(-0.7, 0.7) },
    tailOf: ({ factors: [f, g], correlation }) =>
      tailOfSurface({
        lineAt: (y) => ({
          loss(x) {
            const [u, v] = [f.volatility * (correlation * y + Math.sqrt(1 - correlation ** 2) * x), g.volatility * y];
            return -(f.delta * u + g.delta * v + (first * u * u + 2 * cross * u * v + second * v * v) / 2);
          },
        }),
      }),
    wrt: ['delta[f]', 'volatility[g]', 'correlation'],
  };
}
