// The units that markets and instruments are given in, with their ranges.
import { z } from 'zod';
import { amount } from '../schemas/fields.js';

export const price = amount.min(1e-30, 'A price must be above 0.');
export const years = z.number().min(0).max(100);
export const annualRate = z.number().min(-2).max(2, 'Rates are decimals, at most 2: 5% is 0.05.');
export const annualVolatility = z.number().min(0).max(10, 'Volatilities are decimals, at most 10: 20% is 0.2.');

/** Times closer than this share of the horizon are one time, so that 0.01923077 means 1/52. */
export const SAME_TIME = 1e-6;
