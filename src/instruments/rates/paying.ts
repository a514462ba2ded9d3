import { type CashFlows, Discounting, factorsOf } from '../cash-flows.js';
import type { Instrument } from '../instrument.js';

/** The instrument that pays these flows and nothing else. */
export function paying(cashFlows: CashFlows): Instrument {
  const { curve, forwardCurve, spread, rateField } = cashFlows;
  return {
    factors: factorsOf(curve, forwardCurve),
    // `market.discount` carries what is paid before the horizon.
    maturity: Infinity,
    cashFlows,
    closedForm(market, parameters) {
      const rate = rateField === undefined ? 0 : parameters[rateField];
      return new Discounting(market, curve, forwardCurve).valueOf(cashFlows.list(), rate, spread);
    },
  };
}
