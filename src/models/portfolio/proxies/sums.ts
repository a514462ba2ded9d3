// The second pass over the proxies. On a piece, every output is a polynomial Σ cₖuᵏ, so its weighted sum over the scenarios
// is Σ cₖ·(Σ weight·uᵏ). A scenario adds only to those moments of the piece that it falls in, whatever the number of
// positions and parameters. The moments are multiplied by the coefficients once, at the end.
import { withTape } from '../../../autodiff/tape.js';
import { BLOCK, rowsOf } from '../../../numerics/block.js';
import { addRowProducts } from '../../../numerics/kernels.js';
import { addMoments, addPiecewise, derivativeOf, isOutside, type SparseWeights } from '../../../numerics/piecewise.js';
import { type Scratch, withScratch } from '../../../numerics/scratch.js';
import type { DrawnBlock } from '../../../scenarios/drawn-block.js';
import { revalue, type ValuedBook } from '../valuation/revalue.js';
import type { WeightedSums } from '../valuation/weighted-sums.js';
import type { ProxyDerivatives } from './derivatives.js';
import { DRIVER_RANGE, type Proxy, valuationAt } from './proxy.js';

interface ProxyMoments {
  proxy: Proxy;
  moments: Float64Array;
  /** The coefficients of ∂loss/∂driver, if a correlation needs them. */
  byDriver?: Float64Array;
}

export class ProxySums {
  private readonly all: ProxyMoments[];
  private readonly nonZeroPlaces: Uint32Array;

  constructor(
    scratch: Scratch,
    private readonly valued: ValuedBook,
    proxies: readonly Proxy[],
    private readonly sums: WeightedSums,
  ) {
    this.nonZeroPlaces = scratch.words(sums.weightRows * BLOCK);
    this.all = proxies.map((proxy) => ({
      proxy,
      moments: scratch.doubles(sums.weightRows * proxy.coefficients.length),
      byDriver: sums.index.hasCorrelations ? scratch.copy(derivativeOf(DRIVER_RANGE, proxy.coefficients)) : undefined,
    }));
  }

  /** Also adds ∂loss/∂driver to each asset's row of `driverAdjoints`, if that is given. */
  add(drawn: DrawnBlock, weights: Float64Array, driverAdjoints?: Float64Array): void {
    if (!this.all.length) return;
    const sparse = this.sparse(weights);
    for (const { proxy, moments, byDriver } of this.all) {
      const { driver } = drawn.assets[proxy.asset.index];
      const adjoint = driverAdjoints && rowsOf(driverAdjoints, proxy.asset.index);
      if (byDriver && adjoint) addPiecewise(adjoint, driver, DRIVER_RANGE, byDriver);
      const isAnyOutside = addMoments(moments, driver, DRIVER_RANGE, sparse);
      if (isAnyOutside) this.addOutside(proxy, driver, weights, adjoint);
    }
  }

  /** Multiplies the moments by the coefficients, and adds the products to the sums. */
  finish(derivatives: ProxyDerivatives): void {
    const { sums } = this;
    const { weightRows } = sums;
    withScratch((scratch) => {
      // The kernel needs the coefficients in scratch memory. These grow when they must, to twice what is needed.
      let copies = scratch.rows(0);
      let products = scratch.doubles(0);
      for (const { proxy, moments } of this.all) {
        derivatives.forEach(proxy, ({ pieceRow, outputs, coefficients }) => {
          if (copies.length < coefficients.length) {
            copies = scratch.rows(2 * outputs.length);
            products = scratch.doubles(2 * outputs.length * weightRows);
          }
          copies.set(coefficients);
          products.fill(0, 0, outputs.length * weightRows);
          addRowProducts(
            products,
            rowsOf(copies, 0, outputs.length),
            rowsOf(moments, pieceRow * weightRows, weightRows),
          );
          for (let i = 0; i < outputs.length; i++) {
            for (let row = 0; row < weightRows; row++) sums.add(outputs[i], row, products[i * weightRows + row]);
          }
        });
      }
    });
  }

  private sparse(weights: Float64Array): SparseWeights {
    const places = this.nonZeroPlaces;
    let count = 0;
    for (let place = 0; place < places.length; place++) if (weights[place] !== 0) places[count++] = place;
    return { weights, places, count };
  }

  /** Revalues the block in full, and counts only the scenarios whose driver is outside the proxy's range. */
  private addOutside({ subBook }: Proxy, driver: Float64Array, weights: Float64Array, adjoint?: Float64Array): void {
    const counts = (scenario: number): boolean => isOutside(DRIVER_RANGE, driver[scenario]);
    const addToAdjoint = (own: Float64Array): void => {
      for (let s = 0; adjoint && s < BLOCK; s++) if (counts(s)) adjoint[s] += own[s];
    };
    withTape((tape) => {
      const weightsOutside = tape.scratch.copy(weights.map((weight, at) => (counts(at % BLOCK) ? weight : 0)));
      const outputs = { ...this.sums.under(weightsOutside), byDriver: () => addToAdjoint };
      revalue(valuationAt(this.valued, tape, driver), subBook, outputs);
    });
  }
}
