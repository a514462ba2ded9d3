import type { Real } from '../autodiff/real.js';
import type { Market } from '../market/market.js';
import type { Underlying } from '../market/underlying.js';
import type { BlackScholesInputs } from '../pricing/black-scholes.js';

/** What the formulas in pricing/ need of the market. It reads all the underlying's `optionFactors`. */
export function blackScholesInputs(
  market: Market,
  underlying: Underlying,
  maturity: number,
  impliedVolatility?: Real,
): BlackScholesInputs {
  const { asset, curve } = underlying;
  return {
    timeToExpiry: maturity - market.time,
    spot: market.spot(asset),
    logSpot: market.logSpot(asset),
    rate: market.zeroRate(curve, maturity),
    dividendYield: market.yieldOf(underlying, maturity),
    volatility: market.volatility(asset, impliedVolatility),
  };
}
