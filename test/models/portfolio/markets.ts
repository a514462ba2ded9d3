// A market of three currencies, in which yen reach dollars through the euro.
export const ASSETS = [
  { id: 'S', currency: 'JPY', spot: 100, volatility: 0.25, drift: 0.08, dividendYield: 0.02 },
  { id: 'EURUSD', foreignCurrency: 'EUR', spot: 1.1, volatility: 0.1 },
  { id: 'EURJPY', foreignCurrency: 'EUR', currency: 'JPY', spot: 101, volatility: 0.15 },
];

export const CURVES = [
  { id: 'UST', tenors: ['3M', 2], rates: [0.05, 0.04], volatility: 0.01 },
  { id: 'ESTR', currency: 'EUR', tenors: ['1M', '1Y'], rates: [-0.005, 0.01], volatility: [0.02, 0.01] },
  { id: 'JGB', currency: 'JPY', quote: 'par', tenors: ['1W', '3M', '2Y'], rates: [0.01, 0.03, 0.06], volatility: 0.03 },
];

/** A position needs only what sets it apart. By default it is on S, which is priced in yen. */
export function worldBookOf(positions, rest = {}) {
  return {
    type: 'portfolio',
    asOf: '2024-02-28',
    currency: 'USD',
    horizon: 0.1,
    assets: ASSETS,
    curves: CURVES,
    correlation: 0.3,
    positions: positions.map((position, i) => ({ id: `p${i}`, asset: 'S', quantity: 1, ...position })),
    ...rest,
  };
}
