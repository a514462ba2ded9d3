// The units that markets and instruments are given in, with their ranges.
import { z } from 'zod';
import { amount } from '../schemas/fields.js';
import { type FieldUnit, withUnit } from '../schemas/units.js';

/** In years. */
export const LONGEST_TIME = 100;
export const LARGEST_RATE = 2;
export const MOST_VOLATILITY = 10;

export const price = amount.min(1e-30, 'A price must be above 0.');
export const years = withUnit(z.number().min(0).max(LONGEST_TIME), { kind: 'years' });
export const annualRate = withUnit(
  z.number().min(-LARGEST_RATE).max(LARGEST_RATE, 'Rates are decimals, at most 2: 5% is 0.05.'),
  { kind: 'fraction' },
);
/** Few currencies have had rates outside these, while percents mostly are. */
export const interestRate = withUnit(annualRate, { kind: 'fraction', usual: { above: -0.05, below: 0.35 } });
/** Even a young coin or a share in a takeover seldom has an annual volatility of 300%. */
export const annualVolatility = withUnit(
  z.number().min(0).max(MOST_VOLATILITY, 'Volatilities are decimals, at most 10: 20% is 0.2.'),
  {
    kind: 'fraction',
    usual: { below: 3 },
    leastPercent: 1,
  },
);
/** Few rates have moved by 800 basis points a year, while percents and relative volatilities mostly are above that. */
export const RATE_VOLATILITY: FieldUnit = {
  kind: 'fraction',
  usual: { below: 0.08 },
  note: 'It is the volatility of the rate itself, not relative to it: 90 basis points are 0.009.',
};
export const rateVolatility = withUnit(
  z.number().min(0).max(0.5, 'The volatility of a rate is a decimal, at most 0.5: 90 basis points a year is 0.009.'),
  RATE_VOLATILITY,
);
/** Letter case counts, since GBp is a hundredth of GBP. */
export const currencyCode = z.string().min(1).max(16);

/** Times closer than this share of the horizon are one time, so that 0.01923077 means 1/52. */
export const SAME_TIME = 1e-6;
