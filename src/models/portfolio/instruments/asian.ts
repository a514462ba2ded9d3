import { sum } from '../../../numerics/vectors.js';
import type { Real } from '../../../autodiff/real.js';
import type { Terms } from '../schema.js';
import { black, discountOf, intrinsic, logDriftOf, signOf } from './black-scholes.js';
import { logPricesOf, splitFixings } from './inner-path.js';
import type { InnerMean, Instrument, Market } from './instrument.js';
import { intrinsicSampler } from './slices.js';

function total(first: Real, terms: Real[]): Real {
  return terms.reduce((sofar, term) => sofar.plus(term), first);
}

/** The mean payoff on exp((knownLogs + Σ log S(t))/count), t in `ahead`, which is lognormal (Kemna and Vorst). */
function meanGeometricPayoff(
  sign: number,
  market: Market,
  { knownLogs, ahead, count, strike }: { knownLogs: Real; ahead: number[]; count: number; strike: Real },
): Real {
  const logs = knownLogs.plusScaled(market.logSpotAt(market.time), ahead.length);
  const median = logs.plusScaled(logDriftOf(market), sum(ahead)).over(count);
  // Σᵢ Σⱼ min(tᵢ, tⱼ)
  const overlaps = sum(ahead.map((time, i) => time * (2 * (ahead.length - i) - 1)));
  const deviation = market.volatility.times(Math.sqrt(overlaps) / count);
  return black(sign, median.plusScaled(deviation.squared(), 0.5).exp(), strike, deviation);
}

function geometric({ right, fixings, pastFixings }: Terms<'asian'>): Pick<Instrument, 'closedForm' | 'simulate'> {
  const [sign, count] = [signOf(right), fixings.length + pastFixings.length];
  const pastLogs = sum(pastFixings.map(Math.log));

  function progressOf(market: Market): { knownLogs: Real; ahead: number[] } {
    const { known, ahead } = splitFixings(market, fixings);
    return { knownLogs: total(market.spot.tape.lift(pastLogs), known), ahead };
  }
  function closedForm(market: Market): Real {
    const average = { ...progressOf(market), count, strike: market.strike };
    return meanGeometricPayoff(sign, market, average).times(discountOf(market));
  }
  function simulate(market: Market, mean: InnerMean): Real {
    const { knownLogs, ahead } = progressOf(market);
    if (!ahead.length) return closedForm(market);
    // The first draw tilts the whole path in proportion to time. It is made last, so that the average ends in the money.
    const logPricesFrom = logPricesOf(market, ahead);
    const median = market.spot.tape.lift(0.5);
    const deviation = market.volatility.times(sum(ahead) / Math.sqrt(ahead[ahead.length - 1]) / count);
    const payoff = mean(ahead.length, ([first, ...others]) => {
      const logAverage = total(knownLogs, logPricesFrom([median, ...others])).over(count);
      return intrinsicSampler(sign, { mean: logAverage, deviation }, market.strike)(first);
    });
    return payoff.times(discountOf(market));
  }
  return { closedForm, simulate };
}

/** The control variate is the same option on the geometric average of the fixings that are still ahead. */
function arithmetic({ right, fixings, pastFixings }: Terms<'asian'>): Pick<Instrument, 'simulate'> {
  const [sign, count] = [signOf(right), fixings.length + pastFixings.length];

  function simulate(market: Market, mean: InnerMean): Real {
    const { known, ahead } = splitFixings(market, fixings);
    const zero = market.spot.tape.lift(0);
    const knownSum = total(
      zero.plus(sum(pastFixings)),
      known.map((logPrice) => logPrice.exp()),
    );
    if (!ahead.length) return intrinsic(sign, knownSum.over(count), market.strike).times(discountOf(market));

    // What the average of the rest must reach. It is negative once the fixings so far settle the matter.
    const strike = market.strike.times(count).minus(knownSum).over(ahead.length);
    const controlStrike = strike.max(market.strike.times(1e-9));
    const logPricesFrom = logPricesOf(market, ahead);
    const excess = mean(ahead.length, (uniforms) => {
      const logPrices = logPricesFrom(uniforms);
      const average = total(
        zero,
        logPrices.map((logPrice) => logPrice.exp()),
      ).over(ahead.length);
      const control = total(zero, logPrices).over(ahead.length).exp();
      return intrinsic(sign, average, strike).minus(intrinsic(sign, control, controlStrike));
    });
    const control = meanGeometricPayoff(sign, market, {
      knownLogs: zero,
      ahead,
      count: ahead.length,
      strike: controlStrike,
    });
    return excess.plus(control).times(discountOf(market).times(ahead.length / count));
  }
  return { simulate };
}

export function asian(terms: Terms<'asian'>): Instrument {
  const { maturity, fixings, average } = terms;
  const values = average === 'geometric' ? geometric(terms) : arithmetic(terms);
  return { maturity, fixings, settlement: fixings.at(-1) ?? 0, ...values };
}
