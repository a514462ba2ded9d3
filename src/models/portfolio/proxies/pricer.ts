// The book's loss in a block of drawn scenarios: from the proxies where there are any, and by full revaluation otherwise.
import { withTape } from '../../../autodiff/tape.js';
import { BLOCK } from '../../../numerics/block.js';
import { addPiecewise, isOutside } from '../../../numerics/piecewise.js';
import type { Scratch } from '../../../numerics/scratch.js';
import type { Addresses } from '../../../sampling/stream.js';
import type { DrawnBlock } from '../../../scenarios/drawn-block.js';
import type { InnerDraws } from '../../model.js';
import { revalue, type ValuedBook } from '../valuation/revalue.js';
import { Revaluer } from '../valuation/revaluer.js';
import { NO_OUTPUTS } from '../valuation/valuation.js';
import type { PricingPlan } from './plan.js';
import { DRIVER_RANGE, type Proxy, valuationAt } from './proxy.js';

export class Pricer {
  /** For the positions that are in no proxy. */
  readonly revaluer: Revaluer;
  /** The proxies' coefficients, in the kernels' memory. */
  private readonly coefficients: Float64Array[];

  constructor(
    scratch: Scratch,
    readonly valued: ValuedBook,
    readonly plan: PricingPlan,
    innerDraws: InnerDraws,
  ) {
    this.revaluer = new Revaluer(valued, plan.revaluedInFull, innerDraws);
    this.coefficients = plan.proxies.map((proxy) => scratch.copy(proxy.coefficients));
  }

  losses(drawn: DrawnBlock, block: Addresses, out: Float64Array): void {
    out.fill(0);
    this.plan.proxies.forEach((proxy, i) => {
      const { driver } = drawn.assets[proxy.asset.index];
      const isAnyOutside = addPiecewise(out, driver, DRIVER_RANGE, this.coefficients[i]);
      if (isAnyOutside) this.addOutside(proxy, driver, out);
    });
    this.revaluer.revalue(drawn.paths, block, NO_OUTPUTS, out);
  }

  /** Revalues the block in full, and adds the losses of the scenarios whose driver is outside the proxy's range. */
  private addOutside({ subBook }: Proxy, driver: Float64Array, out: Float64Array): void {
    withTape((tape) => {
      const losses = tape.scratch.rows(1);
      revalue(valuationAt(this.valued, tape, driver), subBook, NO_OUTPUTS, losses);
      for (let s = 0; s < BLOCK; s++) if (isOutside(DRIVER_RANGE, driver[s])) out[s] += losses[s];
    });
  }
}
