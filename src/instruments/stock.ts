import { z } from 'zod';
import { assetPositionFields, typeField } from './fields.js';
import { defineInstrument } from './instrument.js';

export const stock = defineInstrument({
  schema: z.strictObject({ type: typeField('stock'), ...assetPositionFields }).describe('The asset itself.'),

  create(_terms, context) {
    const asset = context.assetIn('asset');
    return { factors: [asset.priceFactor], maturity: Infinity, closedForm: (market) => market.spot(asset) };
  },
});
