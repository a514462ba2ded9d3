// A European swaption. With A the annuity, which is the value of the fixed leg at a rate of 1, the forward swap rate S is the
// value of the floating leg over A. The right to pay the fixed rate K is a call on S, and the right to receive it a put:
//   A·Bachelier(S, K, σ√T) = Bachelier(A·S, A·K, A·σ√T).
// The second form needs no division.
import { z } from 'zod';
import type { Real } from '../../autodiff/real.js';
import { dateField, parseDate } from '../../dates/date.js';
import type { Market } from '../../market/market.js';
import { bachelier } from '../../pricing/bachelier.js';
import { quote, refuse } from '../../problems/problem.js';
import { Discounting, discountTimesOf, factorsOf } from '../cash-flows.js';
import { typeField } from '../fields.js';
import { defineInstrument, MATURED } from '../instrument.js';
import { NANOSECONDS } from './cost.js';
import { normalVolatilityField } from './fields.js';
import { swapFields, SwapLegs } from './legs.js';

export const swaption = defineInstrument({
  schema: z
    .strictObject({
      type: typeField('swaption'),
      ...swapFields,
      normalVolatility: normalVolatilityField,
      expiry: dateField.optional().describe('The date of exercise, which is not rolled. By default, `start`.'),
    })
    .describe('The right to enter a swap on one date.'),

  create(terms, context) {
    const expiryDay = parseDate(terms.expiry ?? terms.start);
    if (expiryDay > parseDate(terms.start)) {
      refuse(
        [...context.path, 'expiry'],
        `"expiry" is ${quote(terms.expiry)}, and "start" is ${quote(terms.start)}. Give an expiry on or before the start.`,
      );
    }
    const expiry = context.yearsTo(expiryDay);
    const legs = expiry < 0 ? undefined : SwapLegs.of(terms, context);
    if (!legs) return MATURED;

    const { curve, forwardCurve } = legs;
    const sign = terms.fixedLeg === 'pay' ? 1 : -1;
    const fixedFlows = legs.fixed(1);
    const floatingFlows = legs.floating(1);
    function valuesIn(market: Market): { annuity: Real; floatingLeg: Real } {
      const discounting = new Discounting(market, curve, forwardCurve);
      return { annuity: discounting.valueOf(fixedFlows, 1), floatingLeg: discounting.valueOf(floatingFlows) };
    }

    return {
      factors: factorsOf(curve, forwardCurve),
      maturity: Infinity,
      payoffKnownAt: expiry,
      nanoseconds: NANOSECONDS.bachelier + NANOSECONDS.flow * (fixedFlows.length + floatingFlows.length),
      discountTimes: () => discountTimesOf([...fixedFlows, ...floatingFlows], curve, forwardCurve),
      closedForm(market, { fixedRate, normalVolatility }) {
        const { annuity, floatingLeg } = valuesIn(market);
        const fixedLeg = annuity.times(fixedRate);
        if (expiry === 0 && market.time > 0) {
          // It was exercised today, or it lapsed.
          const today = valuesIn(market.today);
          const isExercised = today.floatingLeg.minus(today.annuity.times(fixedRate)).times(sign).isAbove(0);
          return isExercised.choose(floatingLeg.minus(fixedLeg).times(sign), 0);
        }
        // A curve has no path before the horizon, so a later expiry before it is decided on the horizon's curve.
        const totalVolatility = normalVolatility.times(Math.sqrt(Math.max(expiry - market.time, 0)));
        return bachelier(sign, floatingLeg, fixedLeg, annuity.times(totalVolatility));
      },
    };
  },
});
