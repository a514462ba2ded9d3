// One replayed move of two known curves, against each rule for the horizon written out by hand.
import { describe, expect, it } from 'vitest';
import { normalCdf, normalPdf } from '../../../src/numerics/special.js';
import { run } from '../../models/portfolio/support.js';
import { AS_OF, dateIn, ratesBook } from './support.js';

/** Days, which make one row of the history. */
const HORIZON = 14.5;

/** Each curve is a straight line from the tenor 0 to 2 years. */
const TODAY = { D: [0.05, 0.03], F: [0.058, 0.035] };
const MOVED = { D: [0.053, 0.028], F: [0.056, 0.04] };
const discountOn = ([short, long], days) => Math.exp((-(short + ((long - short) * days) / 730) * days) / 365);

/** For each curve, what 1 paid so many days after today is worth: today, and at the horizon. */
const today = { D: (days) => discountOn(TODAY.D, days), F: (days) => discountOn(TODAY.F, days) };
const laterOn = (id) => (days) =>
  days < HORIZON ? today[id](days) / today[id](HORIZON) : discountOn(MOVED[id], days - HORIZON);
const later = { D: laterOn('D'), F: laterOn('F') };
const atOnce = { D: (days) => discountOn(MOVED.D, days), F: (days) => discountOn(MOVED.F, days) };

function lossOf(position, aging = true) {
  const curves = ['D', 'F'].map((id) => ({
    id,
    tenors: [0, 2],
    rates: TODAY[id],
    pastRates: [TODAY[id], MOVED[id], TODAY[id]],
  }));
  const history = { use: 'replay', rowsPerYear: 365 / HORIZON };
  const market = { curves, history, aging, horizon: { days: 1 }, assets: [], correlation: undefined };
  return run(ratesBook([position], market)).losses[0];
}

function bachelierCall(forward, strike, totalVolatility) {
  const d = (forward - strike) / totalVolatility;
  return (forward - strike) * normalCdf(d) + totalVolatility * normalPdf(d);
}

describe('a bond with a coupon in 5 days', () => {
  const bond = { type: 'bond', coupon: 0.06, maturity: dateIn(189) };
  const valueOn = ({ D }) => 0.03 * D(5) + 1.03 * D(189);

  it("carries the coupon on today's curve", () => {
    expect(lossOf(bond)).toBeCloseTo(valueOn(today) - valueOn(later), 14);
  });

  it('pays nothing with no aging', () => {
    expect(lossOf(bond, false)).toBeCloseTo(valueOn(today) - valueOn(atOnce), 14);
  });

  it('keeps the spread that its price implies, which the paid coupon does not earn', () => {
    const spread = (days) => Math.exp((-0.2 * days) / 365);
    const dirty = 0.03 * today.D(5) * spread(5) + 1.03 * today.D(189) * spread(189);
    const atHorizon = 0.03 * later.D(5) + 1.03 * later.D(189) * spread(189 - HORIZON);
    expect(lossOf({ ...bond, price: 100 * (dirty - (0.03 * 177) / 182) })).toBeCloseTo(dirty - atHorizon, 13);
  });
});

describe.each(['D', 'F'])('a period from day 5 to day 97, on the forward curve %s,', (forwardCurve) => {
  const dates = { start: dateIn(5), maturity: dateIn(97), frequency: 4, forwardCurve };
  const swap = { type: 'swap', fixedLeg: 'pay', fixedRate: 0.04, ...dates };
  const interestOn = (curves) => curves[forwardCurve](5) / curves[forwardCurve](97) - 1;
  const fixedInterest = (0.04 * 92) / 360;
  const swapToday = (interestOn(today) - fixedInterest) * today.D(97);

  it("fixes a term rate at today's forward", () => {
    const atHorizon = (interestOn(today) - fixedInterest) * later.D(97);
    expect(lossOf({ ...swap, floatType: 'term' })).toBeCloseTo(swapToday - atHorizon, 14);
  });

  it("compounds an overnight rate on today's curve, and then on the scenario's", () => {
    expect(lossOf(swap)).toBeCloseTo(swapToday - (interestOn(later) - fixedInterest) * later.D(97), 14);
  });

  it('fixes nothing with no aging', () => {
    const moved = (interestOn(atOnce) - fixedInterest) * atOnce.D(97);
    expect(lossOf({ ...swap, floatType: 'term' }, false)).toBeCloseTo(swapToday - moved, 14);
  });

  it('goes on from the overnight rate so far, once it has begun', () => {
    const begun = { ...swap, start: dateIn(-85), frequency: 2, fixedRate: 0, fixing: 0.052 };
    const valueOn = (curves) =>
      (((1 + (0.052 * 85) / 360) * curves[forwardCurve](0)) / curves[forwardCurve](97) - 1) * curves.D(97);
    expect(lossOf(begun)).toBeCloseTo(valueOn(today) - valueOn(later), 14);
  });

  it("settles a caplet at today's forward, or keeps its time value with no aging", () => {
    const cap = { type: 'cap', strike: 0.04, normalVolatility: 0.08, ...dates };
    const totalVolatility = 0.08 * Math.sqrt(5 / 365) * (92 / 360);
    const valueOn = (curves) => bachelierCall(interestOn(curves), fixedInterest, totalVolatility) * curves.D(97);
    expect(lossOf(cap)).toBeCloseTo(valueOn(today) - (interestOn(today) - fixedInterest) * later.D(97), 14);
    expect(lossOf(cap, false)).toBeCloseTo(valueOn(today) - valueOn(atOnce), 14);
  });
});

describe('a swaption on the period from day 32 to day 123', () => {
  const legsOn = ({ D }) => ({ annuity: (91 / 360) * D(123), floating: D(32) - D(123) });
  const forwardOn = (curves) => legsOn(curves).floating / legsOn(curves).annuity;
  // Out of the money today, and in it at the horizon.
  const fixedRate = (forwardOn(today) + forwardOn(later)) / 2;
  const dates = { start: dateIn(32), maturity: dateIn(123) };
  const swaption = { type: 'swaption', fixedLeg: 'pay', fixedRate, normalVolatility: 0.01, ...dates };
  const valueOn = (curves, days) =>
    legsOn(curves).annuity * bachelierCall(forwardOn(curves), fixedRate, 0.01 * Math.sqrt(days / 365));
  const swapAtHorizon = legsOn(later).annuity * (forwardOn(later) - fixedRate);

  it('has less time to run at the horizon', () => {
    expect(lossOf(swaption)).toBeCloseTo(valueOn(today, 32) - valueOn(later, 32 - HORIZON), 14);
  });

  it("is exercised on the horizon's curve if it expires before the horizon", () => {
    expect(swapAtHorizon).toBeGreaterThan(1e-4);
    expect(lossOf({ ...swaption, expiry: dateIn(7) })).toBeCloseTo(valueOn(today, 7) - swapAtHorizon, 14);
  });

  it("is exercised on today's curve if it expires today", () => {
    expect(lossOf({ ...swaption, expiry: AS_OF })).toBeCloseTo(0, 14);
    const swapToday = legsOn(today).annuity * (fixedRate - forwardOn(today));
    expect(lossOf({ ...swaption, expiry: AS_OF, fixedLeg: 'receive' })).toBeCloseTo(swapToday + swapAtHorizon, 14);
  });
});
