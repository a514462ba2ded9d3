// A cap is a call on each period's term rate L, and a floor is a put. L is fixed at the period's start s, and paid at its end
// e. With α the accrual, F the forward curve's discount factors and P those of the discount curve, α·L = F(s)/F(e) − 1, and a
// period is worth
//   P(e)·α·Bachelier(L, K, σ√s) = P(e)·Bachelier(α·L, α·K, α·σ√s).
import { z } from 'zod';
import { sumOf } from '../../autodiff/real.js';
import { dateField } from '../../dates/date.js';
import { remainingPeriods } from '../../dates/schedule.js';
import { parameter } from '../../market/parameters.js';
import { bachelier } from '../../pricing/bachelier.js';
import { Discounting, discountTimesOf, factorsOf } from '../cash-flows.js';
import type { PositionContext } from '../context.js';
import { typeField } from '../fields.js';
import { defineInstrument, type Instrument, MATURED, type ParametersFor } from '../instrument.js';
import { checkFixing, rolledDatesOf } from './checks.js';
import { NANOSECONDS } from './cost.js';
import {
  dayCountField,
  floatingRateFields,
  frequencyField,
  normalVolatilityField,
  notionalFields,
  simpleRate,
} from './fields.js';
import { hasFixedBy } from './legs.js';

const fields = {
  ...notionalFields,
  strike: parameter(simpleRate.describe('The strike rate, as a simple annual decimal.'), { movesNoJump: true }),
  start: dateField.describe('The date on which the first period begins.'),
  maturity: dateField.describe('The date on which the last period ends.'),
  frequency: frequencyField.default(4).describe('Periods in a year.'),
  dayCount: dayCountField.default('ACT/360').describe('How the rate accrues.'),
  normalVolatility: normalVolatilityField,
  ...floatingRateFields,
};

type Schema = z.ZodObject<typeof fields>;

/** `sign` is 1 for a cap, and −1 for a floor. */
function optionOnEachRate(
  sign: number,
  terms: z.output<Schema>,
  context: PositionContext,
): Instrument<ParametersFor<Schema>> {
  const { hasMatured, ...dates } = rolledDatesOf(terms, context);
  if (hasMatured) return MATURED;
  const { frequency, dayCount, fixing = 0 } = terms;
  const schedule = { ...dates, frequency, dayCount, rolls: 'all' as const };
  checkFixing(terms, schedule, context);
  const curve = context.discountCurve();
  const forwardCurve = context.curveIn('forwardCurve') ?? curve;
  const periods = remainingPeriods(schedule, context.calendar, context.asOf).map(({ start, end, accrual }) => ({
    start: context.yearsTo(start),
    end: context.yearsTo(end),
    accrual,
  }));

  return {
    factors: factorsOf(curve, forwardCurve),
    maturity: Infinity,
    payoffKnownAt: periods.find(({ start }) => !hasFixedBy(context.elapsed, start))?.start,
    nanoseconds: (NANOSECONDS.bachelier + NANOSECONDS.flow) * periods.length,
    discountTimes() {
      const flows = periods.map(({ start, end }) => ({
        time: end,
        growth: { start, isFixedToday: hasFixedBy(context.elapsed, start) },
      }));
      return discountTimesOf(flows, curve, forwardCurve);
    },
    closedForm(market, { strike, normalVolatility }) {
      const discounting = new Discounting(market, curve, forwardCurve);
      const values = periods.map(({ start, end, accrual }) => {
        const interest =
          start < 0
            ? market.tape.lift(accrual * fixing)
            : discounting.growth({ start, isFixedToday: hasFixedBy(market.time, start) }, end).minus(1);
        const totalVolatility = normalVolatility.times(accrual * Math.sqrt(Math.max(start - market.time, 0)));
        return bachelier(sign, interest, strike.times(accrual), totalVolatility).times(discounting.discount(end));
      });
      return sumOf(market.tape.lift(0), values);
    },
  };
}

export const cap = defineInstrument({
  schema: z
    .strictObject({ type: typeField('cap'), ...fields })
    .describe('Pays the interest by which each term rate is above the strike.'),
  create: (terms, context) => optionOnEachRate(1, terms, context),
});

export const floor = defineInstrument({
  schema: z
    .strictObject({ type: typeField('floor'), ...fields })
    .describe('Pays the interest by which each term rate is below the strike.'),
  create: (terms, context) => optionOnEachRate(-1, terms, context),
});
