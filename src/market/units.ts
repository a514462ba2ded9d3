// The units that markets and instruments are given in, with their ranges.
import { z } from 'zod';
import { amount } from '../schemas/fields.js';

/** In years. */
export const LONGEST_TIME = 100;
export const LARGEST_RATE = 2;

export const price = amount.min(1e-30, 'A price must be above 0.');
export const years = z.number().min(0).max(LONGEST_TIME);
export const annualRate = z.number().min(-LARGEST_RATE).max(LARGEST_RATE, 'Rates are decimals, at most 2: 5% is 0.05.');
export const MOST_VOLATILITY = 10;
export const annualVolatility = z
  .number()
  .min(0)
  .max(MOST_VOLATILITY, 'Volatilities are decimals, at most 10: 20% is 0.2.');
export const rateVolatility = z
  .number()
  .min(0)
  .max(0.5, 'The volatility of a rate is a decimal, at most 0.5: 90 basis points a year is 0.009.');
/** Letter case counts, since GBp is a hundredth of GBP. */
export const currencyCode = z.string().min(1).max(16);

/** Times closer than this share of the horizon are one time, so that 0.01923077 means 1/52. */
export const SAME_TIME = 1e-6;
