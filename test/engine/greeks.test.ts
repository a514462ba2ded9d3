import { describe, expect, it } from 'vitest';
import { normalCdf, normalPdf } from '../../src/numerics/special.js';
import { resultCsv } from '../../src/report/csv.js';
import { reportPage } from '../../src/report/page.js';
import { resultTable } from '../../src/report/terminal.js';
import { ASSETS, CURVES, worldBookOf } from '../models/portfolio/markets.js';
import { bookOf, CLOSED_FORMS, presentValueOf, slopeOf } from '../models/portfolio/support.js';
import { compute, refusalOf } from '../support/compute.js';

const requestOf = (model, rest) => ({
  model,
  measures: [{ type: 'mean' }],
  greeks: true,
  sampling: { samples: 256 },
  ...rest,
});
const byName = ({ greeks }) => Object.fromEntries(greeks.map(({ parameter, ...figures }) => [parameter, figures]));

// Those of Black and Scholes, for the call that is struck at 98 and has half a year left.
const totalVolatility = 0.25 * Math.sqrt(0.5);
const d1 = (Math.log(100 / 98) + 0.03 * 0.5) / totalVolatility + totalVolatility / 2;
const delta = Math.exp(-0.01) * normalCdf(d1);
const vega = 100 * Math.exp(-0.01) * normalPdf(d1) * Math.sqrt(0.5);
const rho = 98 * 0.5 * Math.exp(-0.025) * normalCdf(d1 - totalVolatility);

describe('greeks', () => {
  it('are those of Black and Scholes, for all parameters by default', () => {
    const greeks = byName(compute(requestOf(bookOf([{ ...CLOSED_FORMS.call, quantity: -2, multiplier: 10 }]))));
    expect(greeks['spot[S]']).toEqual({ value: expect.closeTo(-20 * delta, 11) });
    expect(greeks['volatility[S]'].value).toBeCloseTo(-20 * vega, 10);
    expect(greeks.rate.value).toBeCloseTo(-20 * rho, 10);
    expect(greeks['drift[S]'].value).toBe(0);
  });

  it('match finite differences through a bootstrap and a chain of exchange rates', () => {
    const positions = Object.values(CLOSED_FORMS).map((position, i) => ({
      ...position,
      asset: i % 2 ? 'S' : 'EURJPY',
    }));
    const wrt = ['rate[JGB]', 'spot'];
    const { greeks } = compute(requestOf(worldBookOf(positions), { sensitivities: { wrt } }));
    const valueWith = (rest) => presentValueOf(worldBookOf(positions, rest));
    const { rates } = CURVES[2];
    const differences = [
      ...rates.map((rate, i) =>
        slopeOf((x) => valueWith({ curves: CURVES.with(2, { ...CURVES[2], rates: rates.with(i, x) }) }), rate),
      ),
      ...ASSETS.map((asset, i) =>
        slopeOf((spot) => valueWith({ assets: ASSETS.with(i, { ...asset, spot }) }), asset.spot),
      ),
    ];
    expect(greeks).toHaveLength(6);
    greeks.forEach(({ value }, i) => expect(value).toBeNear(differences[i], { within: 1e-8 }));
  });

  it('have an error where the value is simulated', () => {
    // An arithmetic average of the one price at expiry is that price. With a second, fixed at 98, it is half a call.
    // A lookback whose only fixing was 98 is a whole one.
    const asian = { ...CLOSED_FORMS.call, type: 'asian', average: 'arithmetic', fixings: [0.5], pastFixings: [98] };
    const lookback = { type: 'lookback', right: 'call', maturity: 0.5, fixings: [], pastFixings: [98] };
    const request = requestOf(bookOf([asian, lookback]), {
      sampling: { samples: 64, batches: 2, nested: { inner: 2 } },
    });
    const { value, standardError } = byName(compute(request))['spot[S]'];
    expect(standardError).toBeGreaterThan(0);
    expect(standardError).toBeLessThan(1e-4);
    expect(value).toBeNear(1.5 * delta, { within: 5 * standardError });
  });

  it('show in the CSV, the terminal and the page', async () => {
    const result = compute(requestOf(bookOf([{ type: 'stock', quantity: 7 }])));
    expect(resultCsv(result)).toContain('greek,,,spot[S],7,,,,\r\n');
    expect(resultTable(result)).toMatch(/Greeks[^]*per 1% of spot[^]*spot\[S\] +7/);
    expect(await reportPage({ result })).toMatch(/>Greeks<\/h2>[^]*spot\[S\]/);
  });

  it('are refused for a model that has no value today', () => {
    const model = { type: 'scenarios', positions: [{ id: 'a', series: [1, 2, 3] }], values: 'loss' };
    expect(refusalOf(requestOf(model, { sampling: {} })).pointer).toBe('/greeks');
  });
});
