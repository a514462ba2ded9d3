// Sensitivities to the sectors' correlations and to the degrees of freedom. These move every borrower's threshold t at
// once, so the derivative is a sum over the borrowers of E[φ(t)·∂t/∂θ·(H(L₋ᵢ + c) − H(L₋ᵢ))]: see accumulator.ts. That
// sum has little noise, so each term is taken only where its borrower defaults, and divided by Φ(t) to make up:
//
//   ∂/∂θ = E[Σ over the defaults of (φ(t)/Φ(t))·∂t/∂θ·(H(L) − H(L − c))].
//
// For ν, both the quantile and the scale in t move. For a correlation, θ is first each sector's X, and
// scenarios/correlation/gradient.ts goes on from those derivatives.
import { BLOCK, rowsOf } from '../../numerics/block.js';
import type { Scratch } from '../../numerics/scratch.js';
import { countWhile } from '../../numerics/sorting.js';
import { normalCdf, normalPdf } from '../../numerics/special.js';
import { CorrelationGradient } from '../../scenarios/correlation/gradient.js';
import type { Parameter } from '../../schemas/parameters.js';
import type { WeightedBlock } from '../model.js';
import type { Book } from './book.js';
import type { DefaultSampler } from './defaults.js';
import type { LinearPieces } from './linear-pieces.js';
import { idiosyncraticLoading, valueAt } from './pools.js';

export class CopulaSums {
  /** For each weight function. */
  private readonly byCorrelation: CorrelationGradient[];
  private readonly byFreedom: Float64Array;
  /** For each weight function, a row for the derivative by each sector's X, and then one for that by ν. */
  private readonly adjoints: Float64Array[];
  private readonly poolAt: Uint32Array;
  /** For each pool, ∂a/∂ν. */
  private readonly interceptsByFreedom: number[];
  /** For each pool, (φ/Φ)·∂t/∂θ for its X and for ν, and the column of the block that those were worked out for. */
  private readonly rates: Float64Array;
  private readonly ratesColumn: Int32Array;
  /** ∂log S/∂ν */
  private readonly logScalesByFreedom: Float64Array;
  private readonly losses: Float64Array;

  constructor(
    scratch: Scratch,
    private readonly book: Book,
    private readonly sampler: DefaultSampler,
    private readonly pieces: LinearPieces,
    parameters: readonly Parameter[],
    weightFunctions: number,
  ) {
    const { copula, pools, places } = book;
    const each = <T>(make: () => T): T[] => Array.from({ length: weightFunctions }, make);
    this.byCorrelation = each(() => new CorrelationGradient(scratch, copula.correlation, parameters, 1));
    this.byFreedom = new Float64Array(weightFunctions);
    this.adjoints = each(() => scratch.rows(copula.correlation.size + 1));
    this.poolAt = new Uint32Array(places.length);
    pools.forEach(({ members }, pool) => members.forEach((member) => (this.poolAt[places[member]] = pool)));
    this.interceptsByFreedom = pools.map(({ pd, assetCorrelation, isCertain }) =>
      isCertain ? 0 : copula.quantileByFreedom(pd) / idiosyncraticLoading(assetCorrelation),
    );
    this.rates = new Float64Array(2 * pools.length);
    this.ratesColumn = new Int32Array(pools.length);
    this.logScalesByFreedom = scratch.rows(1);
    this.losses = scratch.rows(1);
  }

  add(block: WeightedBlock, factors: Float64Array): void {
    const { copula } = this.book;
    const sectors = copula.correlation.size;
    for (const own of this.adjoints) own.fill(0);
    this.ratesColumn.fill(-1);
    for (let s = 0; s < block.count; s++) this.logScalesByFreedom[s] = copula.logScaleByFreedom(block.normals[s]);
    this.sampler.losses({ ...block, factors }, 0, block.count, this.losses, (s, count) =>
      this.addDefaults(block, factors, s, count),
    );
    this.adjoints.forEach((own, w) => {
      this.byCorrelation[w].add(rowsOf(factors, 0, sectors), rowsOf(own, 0, sectors), block.masses);
      for (let s = 0; s < block.count; s++) this.byFreedom[w] += block.masses[s] * own[sectors * BLOCK + s];
    });
  }

  sumOf(parameter: Parameter, w: number): number {
    return parameter.family === 'correlation' ? this.byCorrelation[w].sumOf(parameter, 0) : this.byFreedom[w];
  }

  private addDefaults(block: WeightedBlock, factors: Float64Array, s: number, count: number): void {
    const { adjoints, rates, sampler } = this;
    const { knots, influences } = this.pieces;
    const { pools, copula } = this.book;
    const loss = block.losses[s];
    const piece = countWhile(knots.length, (k) => knots[k] <= loss);
    const freedomAt = copula.correlation.size * BLOCK + s;
    for (let k = 0; k < count; k++) {
      const place = sampler.list[k];
      const pool = this.poolAt[place];
      if (this.ratesColumn[pool] !== s) this.setRates(pool, factors, s);
      const amount = sampler.lossOnDefault(place, block.indices[s]);
      let pieceWithout = piece;
      while (pieceWithout > 0 && loss - amount < knots[pieceWithout - 1]) pieceWithout--;
      for (let w = 0; w < adjoints.length; w++) {
        const at = 2 * (w * knots.length + piece);
        const without = 2 * (w * knots.length + pieceWithout);
        const jump =
          at === without
            ? influences[at + 1] * amount
            : influences[at] +
              influences[at + 1] * loss -
              influences[without] -
              influences[without + 1] * (loss - amount);
        if (jump === 0) continue;
        adjoints[w][pools[pool].sector * BLOCK + s] += rates[2 * pool] * jump;
        adjoints[w][freedomAt] += rates[2 * pool + 1] * jump;
      }
    }
  }

  private setRates(pool: number, factors: Float64Array, s: number): void {
    const { threshold, sector } = this.book.pools[pool];
    const scale = factors[factors.length - BLOCK + s];
    const t = valueAt(threshold, factors[sector * BLOCK + s], scale);
    // Where Φ underflows, the ratio is −t.
    const ratio = normalCdf(t) > 0 ? normalPdf(t) / normalCdf(t) : -t;
    const byFreedom = scale * (this.interceptsByFreedom[pool] + threshold.intercept * this.logScalesByFreedom[s]);
    this.rates[2 * pool] = -ratio * threshold.slope;
    this.rates[2 * pool + 1] = ratio * byFreedom;
    this.ratesColumn[pool] = s;
  }
}
