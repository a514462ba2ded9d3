// Made-up books of many options, in markets where more than their prices move, and their losses with and without proxies.
import { buildBook, observationsOf } from '../../src/models/portfolio/book.js';
import { correlationOf } from '../../src/models/portfolio/correlation.js';
import { planPricing } from '../../src/models/portfolio/proxies/plan.js';
import { Pricer } from '../../src/models/portfolio/proxies/pricer.js';
import { portfolioSchema } from '../../src/models/portfolio/schema.js';
import { AMPLE_DRAWS } from '../../src/models/portfolio/valuation/inner-draws.js';
import { PresentValues } from '../../src/models/portfolio/valuation/present-values.js';
import { BLOCK } from '../../src/numerics/block.js';
import { withScratch } from '../../src/numerics/scratch.js';
import { range } from '../../src/numerics/vectors.js';
import { NormalSampler, PLAIN } from '../../src/sampling/proposal.js';
import { buildDiffusion } from '../../src/scenarios/diffusion.js';
import { parseWith } from '../../src/schemas/parse.js';

/** Multiples of a square root fill an interval evenly, and those of different primes are unrelated. */
export const spread = (i, prime, lowest, highest) => lowest + (highest - lowest) * (((i + 1) * Math.sqrt(prime)) % 1);

/** `moving` may name 'volatility', 'curve' and 'currency'. With the last, the assets are in euros. */
export function deskOf({ assets = 1, options = 24, type = 'european', moving = [], days = 10 }) {
  const currency = moving.includes('currency') ? 'EUR' : 'USD';
  const volatilityShock = moving.includes('volatility') ? { volatility: 0.8, correlation: -0.6 } : undefined;
  const curve = { id: currency, currency, tenors: [0.25, 1, 2], rates: [0.045, 0.04, 0.038] };
  const stocks = range(assets).map((i) => ({
    id: `A${i}`,
    currency,
    spot: 100,
    volatility: spread(i, 2, 0.15, 0.5),
    dividendYield: 0.015,
    volatilityShock,
  }));
  const euro = { id: 'EURUSD', foreignCurrency: 'EUR', spot: 1.08, volatility: 0.08 };
  return {
    type: 'portfolio',
    currency: 'USD',
    horizon: days / 252,
    correlation: 0.4,
    assets: currency === 'EUR' ? [...stocks, euro] : stocks,
    curves: [{ ...curve, volatility: moving.includes('curve') ? 0.01 : 0 }],
    positions: range(assets * options).map((i) => ({
      id: `P${i}`,
      type,
      asset: `A${Math.floor(i / options)}`,
      right: spread(i, 3, 0, 1) < 0.5 ? 'call' : 'put',
      strike: spread(i, 5, 80, 120),
      maturity: spread(i, 7, 0.06, 2),
      quantity: spread(i, 11, -100, 100),
    })),
  };
}

export function planOf(input, tightening = 1) {
  const book = buildBook(parseWith(portfolioSchema, input));
  const valued = { book, presentValues: new PresentValues(book) };
  return { valued, ...planPricing(valued, tightening) };
}

/** On the same Sobol scenarios. */
export function lossesBothWays(input, { blocks = 1, tightening = 1 } = {}) {
  const { valued, ...plan } = planOf(input, tightening);
  const { book } = valued;
  const diffusion = buildDiffusion(book.horizon, observationsOf(book), correlationOf(input, book));
  const [byProxy, inFull] = [plan, { proxies: [], revaluedInFull: book.subBooks }].map((each) =>
    withScratch((scratch) => {
      const pricer = new Pricer(scratch, valued, each, AMPLE_DRAWS);
      const normals = new NormalSampler(scratch, 'sobol', diffusion.dimension, PLAIN);
      const sampler = diffusion.open(scratch);
      const stream = { seed: 1, purpose: 0, batch: 0 };
      const block = { stream, indices: scratch.words(BLOCK), count: BLOCK, normals: normals.normals };
      const losses = scratch.rows(1);
      return range(blocks).flatMap((number) => {
        block.indices.set(range(BLOCK).map((s) => number * BLOCK + s));
        normals.draw(block);
        sampler.draw(block);
        pricer.losses(sampler.drawn, block, losses);
        return [...losses];
      });
    }),
  );
  return { byProxy, inFull, plan };
}
