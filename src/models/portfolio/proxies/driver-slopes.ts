// The derivatives of the proxies' losses by the drivers, through which a correlation acts.
import type { AdjointHandler } from '../../../autodiff/real.js';
import { withTape } from '../../../autodiff/tape.js';
import type { RiskFactor } from '../../../market/risk-factor.js';
import { BLOCK, rowsOf } from '../../../numerics/block.js';
import { derivativeOf } from '../../../numerics/piecewise.js';
import type { Scratch } from '../../../numerics/scratch.js';
import type { DrawnBlock } from '../../../scenarios/drawn-block.js';
import { revalue } from '../valuation/revalue.js';
import { NO_OUTPUTS } from '../valuation/valuation.js';
import { LookUp, mostTermsOf } from './look-up.js';
import type { Pricer } from './pricer.js';
import { DRIVER_RANGE, type Proxy, valuationAt } from './proxy.js';
import type { RowOf } from './variables.js';

/** A volatility that shares its asset's driver has a normal of its own, which no correlation acts on. */
function isDriver(factor: RiskFactor): boolean {
  return factor.kind !== 'volatility' || factor.driver !== factor.asset.priceFactor.driver;
}

export class DriverSlopes {
  private readonly lookUp: LookUp;
  private readonly room: Float64Array;
  /** For each proxy, the coefficients of its derivative by its asset's driver. */
  private readonly byDriver: Float64Array[];

  constructor(
    scratch: Scratch,
    private readonly pricer: Pricer,
    /** A row for each driver, which is added to. */
    private readonly adjoints: Float64Array,
  ) {
    const { proxies } = pricer.plan;
    this.lookUp = new LookUp(scratch, mostTermsOf(proxies));
    this.room = scratch.rows(mostTermsOf(proxies));
    this.byDriver = proxies.map(({ coefficients, basis }) =>
      scratch.copy(derivativeOf(DRIVER_RANGE, coefficients, basis.terms.length)),
    );
  }

  add(drawn: DrawnBlock): void {
    const { lookUp, pricer, adjoints } = this;
    const rowOf: RowOf = (factor) => drawn.normalOf(factor);
    pricer.plan.proxies.forEach((proxy, i) => {
      lookUp.setTo(proxy, rowOf);
      const isAnyLeftOut = lookUp.addValues(rowsOf(adjoints, proxy.price.driver), this.byDriver[i]);
      proxy.others.forEach((factor, variable) => {
        if (!isDriver(factor)) return;
        lookUp.addSlopes(rowsOf(adjoints, factor.driver), proxy, pricer.coefficients[i], variable, this.room);
      });
      if (isAnyLeftOut) this.addLeftOut(proxy, rowOf);
    });
  }

  /** Revalues the block in full, and adds the derivatives in the scenarios that are outside the proxy's range. */
  private addLeftOut({ members }: Proxy, rowOf: RowOf): void {
    const byDriver =
      (driver: number): AdjointHandler =>
      (own) => {
        for (let s = 0; s < BLOCK; s++) if (this.lookUp.leavesOut(s)) this.adjoints[driver * BLOCK + s] += own[s];
      };
    withTape((tape) => {
      const valuation = valuationAt(this.pricer.valued, tape, rowOf);
      for (const { fit } of members) revalue(valuation, fit.subBook, { ...NO_OUTPUTS, byDriver });
    });
  }
}
