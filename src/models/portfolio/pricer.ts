// The book's loss on a block of paths, by the pricing plan.
import { BLOCK } from '../../numerics/block.js';
import type { Scratch } from '../../numerics/scratch.js';
import type { Addresses } from '../../sampling/stream.js';
import type { InnerDraws } from '../model.js';
import { withTape } from '../../autodiff/tape.js';
import { type Paths, pathThrough } from './paths/layout.js';
import type { PricingPlan } from './pricing-plan.js';
import { DRIVER_RANGE, type Table } from './lookup/fit.js';
import { addPiecewise, isOutside } from '../../numerics/piecewise.js';
import { InnerSimulation } from './valuation/inner.js';
import { revalue, type Valuation, type Valued } from './valuation/revalue.js';
import { NO_SINKS } from './valuation/sinks.js';

/** What is worked out once for a model. */
export interface Prepared extends Valued {
  plan: PricingPlan;
}

export class Pricer {
  private readonly coefficients: Float64Array[];

  constructor(
    scratch: Scratch,
    readonly prepared: Prepared,
    private readonly inner: InnerDraws,
  ) {
    this.coefficients = prepared.plan.tables.map((table) => scratch.copy(table.coefficients));
  }

  /** Runs `work` with a fresh tape and the block's inner draws. */
  withValuation(block: Addresses, work: (valuation: Valuation) => void): void {
    const { book, today } = this.prepared;
    withTape((tape) => {
      const inner = new InnerSimulation(tape, this.inner, block);
      work({ book, tape, today, inner });
    });
  }

  losses(paths: Paths, block: Addresses, out: Float64Array): void {
    const { plan } = this.prepared;
    out.fill(0);
    plan.tables.forEach((table, i) => {
      const { driver } = paths.assets[table.asset.index];
      if (addPiecewise(out, driver, DRIVER_RANGE, this.coefficients[i])) this.addOutOfReach(table, driver, out);
    });
    if (!plan.direct.length) return;
    this.withValuation(block, (valuation) => {
      for (const asset of plan.direct) revalue(valuation, asset, paths.assets[asset.index], NO_SINKS, out);
    });
  }

  private addOutOfReach({ asset }: Table, driver: Float64Array, out: Float64Array): void {
    withTape((tape) => {
      const losses = tape.scratch.rows(1);
      revalue({ ...this.prepared, tape }, asset, pathThrough(driver), NO_SINKS, losses);
      for (let s = 0; s < BLOCK; s++) if (isOutside(DRIVER_RANGE, driver[s])) out[s] += losses[s];
    });
  }
}
