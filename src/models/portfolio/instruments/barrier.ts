import type { Real } from '../../../autodiff/real.js';
import type { Terms } from '../schema.js';
import { barrierValue } from './barrier-formula.js';
import { simulateBarrier } from './barrier-simulation.js';
import { intrinsic, signOf } from './black-scholes.js';
import { european } from './european.js';
import type { InnerMean, Instrument, Market } from './instrument.js';

export function barrier(terms: Terms<'barrier'>, spot: number): Instrument {
  const { maturity, kind, barrier: level, rebate } = terms;
  const [sign, side, knocksIn] = [signOf(terms.right), kind.startsWith('up') ? 1 : -1, kind.endsWith('in')];
  const vanilla = european(terms);
  if (side * (level - spot) <= 0) {
    return knocksIn ? vanilla : { maturity: 0, closedForm: (market) => market.spot.tape.lift(rebate) };
  }

  const formulaTerms = { phi: sign, eta: -side, knocksIn, level, rebate };
  function closedForm(market: Market): Real {
    if (market.left > 0) return barrierValue(formulaTerms, market);
    return knocksIn ? market.spot.tape.lift(rebate) : intrinsic(sign, market.spot, market.strike);
  }

  const simulate = (market: Market, mean: InnerMean): Real => simulateBarrier(formulaTerms, market, mean);
  const watch = { level, side, onHit: knocksIn ? vanilla : rebate };
  return { maturity, settlement: maturity, closedForm, simulate, watch };
}
