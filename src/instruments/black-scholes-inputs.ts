import type { Real } from '../autodiff/real.js';
import type { Asset } from '../market/asset.js';
import type { Market } from '../market/market.js';
import type { BlackScholesInputs } from '../pricing/black-scholes.js';

/** What the formulas in pricing/ need of the market. It reads both of the asset's factors. */
export function blackScholesInputs(
  market: Market,
  asset: Asset,
  maturity: number,
  impliedVolatility?: Real,
): BlackScholesInputs {
  return {
    timeToExpiry: maturity - market.time,
    spot: market.spot(asset),
    logSpot: market.logSpot(asset),
    rate: market.rate,
    dividendYield: market.dividendYield(asset),
    volatility: market.volatility(asset, impliedVolatility),
  };
}
