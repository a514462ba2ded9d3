// A future is settled every day, so it is worth nothing today, and its gains are paid at once and need no discounting. It is
// taken at the forward price, which leaves out the small convexity that comes from rates moving with the asset.
import { z } from 'zod';
import type { Real } from '../autodiff/real.js';
import type { Market } from '../market/market.js';
import { assetPositionFields, maturityField, typeField } from './fields.js';
import { defineInstrument } from './instrument.js';

export const future = defineInstrument({
  schema: z
    .strictObject({ type: typeField('future'), ...assetPositionFields, maturity: maturityField })
    .describe("Pays the change in the asset's forward price since today."),

  create({ maturity }, context) {
    const underlying = context.underlyingIn('asset', maturity);
    const priceIn = (market: Market): Real => market.forward(underlying, maturity);
    return {
      factors: underlying.forwardFactors,
      maturity,
      curve: underlying.curve,
      closedForm: (market) => priceIn(market).minus(market.settled(priceIn)),
    };
  },
});
