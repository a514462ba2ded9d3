export const AS_OF = '2024-02-29';

/** The date so many days after AS_OF. */
export const dateIn = (days) => new Date(Date.parse(AS_OF) + days * 86_400_000).toISOString().slice(0, 10);

/** Dollars on a par curve, with a basis and a credit spread over it, and euros at negative rates. */
export function ratesBook(positions, rest = {}) {
  return {
    type: 'portfolio',
    asOf: AS_OF,
    currency: 'USD',
    horizon: { days: 10 },
    holidays: ['2024-03-29', '2024-12-25'],
    correlation: 0.6,
    assets: [{ id: 'EURUSD', foreignCurrency: 'EUR', spot: 1.08, volatility: 0.08 }],
    curves: [
      { id: 'USD', quote: 'par', tenors: ['1W', '2Y', '10Y'], rates: [0.053, 0.046, 0.041], volatility: 0.01 },
      { id: 'TERM', over: 'USD', tenors: ['1Y', '5Y'], rates: [0.002, 0.003], volatility: 0.002 },
      { id: 'BBB', over: 'USD', tenors: ['5Y'], rates: [0.014], volatility: 0.006 },
      { id: 'EUR', currency: 'EUR', tenors: ['2Y', '10Y'], rates: [-0.005, -0.001], volatility: 0.007 },
    ],
    positions: positions.map((position, i) => ({ id: `p${i}`, quantity: 1, ...position })),
    ...rest,
  };
}
