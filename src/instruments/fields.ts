// The fields that several instruments share.
import { z } from 'zod';
import { parameter } from '../market/parameters.js';
import { timeField } from '../market/time.js';
import { annualVolatility, currencyCode, price } from '../market/units.js';
import { amount, groupField, idField } from '../schemas/fields.js';
import { withUnit } from '../schemas/units.js';

export function typeField<Name extends string>(name: Name): z.ZodLiteral<Name> {
  return z.literal(name).describe('The kind of position.');
}

/** Every instrument has these. */
export const positionFields = {
  id: idField,
  quantity: parameter(amount.describe('The units held; negative if short.'), { movesNoJump: true }),
  group: groupField,
};

/** A position on no asset, such as a bond. */
export const currencyPositionFields = {
  ...positionFields,
  currency: currencyCode.optional().describe("The currency that it pays in. By default, the model's."),
  curve: idField.optional().describe("The id of the curve that it is discounted on. By default, its currency's."),
};

export const assetField = z.string().min(1).max(256).describe('The id of the underlying asset.');
/** Options are seldom written for more than ten years. */
export const maturityField = withUnit(timeField, { kind: 'years', usual: { below: 11 } }).describe(
  'The expiry: a date, or years from today.',
);
export const strikeField = parameter(price.describe('The strike price, in money.'));

/** A position on one asset. */
export const assetPositionFields = {
  id: positionFields.id,
  asset: assetField,
  quantity: positionFields.quantity,
  multiplier: amount
    .gt(0)
    .optional()
    .describe('The units of the asset in one unit of `quantity`, such as 100 shares in a contract. By default, 1.'),
  group: positionFields.group,
};

export const derivativeFields = {
  ...assetPositionFields,
  maturity: maturityField,
  valuation: z
    .enum(['closed-form', 'nested'])
    .optional()
    .describe('How it is valued at the horizon. By default, `nested` simulation only where there is no closed form.'),
};

export const optionFields = {
  ...derivativeFields,
  right: z.enum(['call', 'put']).describe('A call gains as the price rises, a put as it falls.'),
  impliedVolatility: parameter(
    annualVolatility
      .optional()
      .describe("The annual volatility that it is priced at, as a decimal. By default, its asset's `volatility`."),
    { movesNoJump: true },
  ),
};

/** 1 for a call, −1 for a put. */
export function signOf(right: 'call' | 'put'): number {
  return right === 'call' ? 1 : -1;
}
