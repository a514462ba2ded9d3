// The error of American prices, as a share of the strike, against references that share no code with them. The
// lattice's prices are set against those of each option solved alone.
import { range } from '../../src/numerics/vectors.js';
import {
  americanPrice,
  americanRows,
  certainPrice,
  perpetualPut,
  perpetualPutPrice,
  treePrice,
} from '../../test/support/american.js';
import { spread } from '../../test/support/desks.js';

const TREE_STEPS = 20_000;

const geometric = (i, prime, lowest, highest) => Math.exp(spread(i, prime, Math.log(lowest), Math.log(highest)));

function listed(i) {
  const right = spread(i, 13, 0, 1) < 0.5 ? 'call' : 'put';
  const rates = { rate: spread(i, 2, -0.02, 0.1), dividendYield: spread(i, 3, -0.02, 0.1) };
  const volatility = geometric(i, 5, 0.05, 1.5);
  const maturity = geometric(i, 7, 1 / 365, 5);
  const inTheMoney = spread(i, 11, -1, 2.5) * Math.min(volatility * Math.sqrt(maturity), 1);
  return {
    right,
    spot: Math.exp(right === 'call' ? inTheMoney : -inTheMoney),
    strike: 1,
    ...rates,
    volatility,
    maturity,
  };
}

const long = (i) => ({ ...listed(i), maturity: geometric(i, 7, 5, 30), volatility: geometric(i, 5, 0.05, 0.6) });

function twoBoundaries(i) {
  const rate = -geometric(i, 2, 0.001, 0.03);
  const dividendYield = rate * geometric(i, 3, 1.1, 5);
  const terms = { rate, dividendYield, volatility: geometric(i, 5, 0.03, 0.4), maturity: geometric(i, 7, 0.1, 10) };
  return { right: 'put', spot: spread(i, 11, 0.7 * (rate / dividendYield), 1.1), strike: 1, ...terms };
}

const certain = (i) => ({
  ...listed(i),
  spot: geometric(i, 11, 0.05, 20),
  rate: spread(i, 2, -2, 2),
  dividendYield: spread(i, 3, -2, 2),
  volatility: i % 2 ? 0 : 1e-8,
  maturity: geometric(i, 7, 1e-3, 100),
});

/** Discounting alone leaves under e⁻²⁰ of the strike to the time past a century. The spot is where the put has value. */
function century(i) {
  const rates = { rate: spread(i, 2, 0.2, 2), dividendYield: spread(i, 3, -2, 2) };
  const option = { right: 'put', strike: 1, ...rates, volatility: geometric(i, 5, 0.01, 10), maturity: 100 };
  const { power, boundary } = perpetualPut(option);
  return { ...option, spot: boundary * Math.exp(spread(i, 11, 0, Math.min(-2 / power, 10))) };
}

/** The price in one scenario of a block in which the rate, the yield and the volatility all differ. */
function latticePrice(option) {
  const rows = ['rate', 'dividendYield', 'volatility'].map((term) => [term, new Array(128).fill(option[term])]);
  return americanRows({ ...option, ...Object.fromEntries(rows) }).value[0];
}

const byTree = (option) => treePrice(option, TREE_STEPS);

export function* americans() {
  const studies = [
    ['a day to 5 years, rates and yields −2% to 10%, σ 5% to 150%, against a tree', 200, listed, byTree],
    ['the same from the lattice, against each solved alone', 200, listed, americanPrice, latticePrice],
    ['5 to 30 years, against a tree', 60, long, byTree],
    ['two boundaries, against a tree', 60, twoBoundaries, byTree],
    ['the same from the lattice, against each solved alone', 60, twoBoundaries, americanPrice, latticePrice],
    [
      'no volatility, rates and yields within ±2, up to 100 years, against the closed form',
      1000,
      certain,
      certainPrice,
    ],
    ['100 years, σ 1% to 1,000%, against the perpetual put', 200, century, perpetualPutPrice],
  ] as const;
  for (const [name, count, optionAt, reference, price = americanPrice] of studies) {
    const errors = range(count)
      .map(optionAt)
      .map((option) => {
        const expected = reference(option);
        // At a rate far below 0, a put is worth many times its strike.
        return Math.abs(price(option) - expected) / Math.max(expected, 1);
      })
      .sort((a, b) => a - b);
    const [median, largest] = [errors[count / 2], errors[count - 1]].map((error) => error.toExponential(1));
    yield [`${count.toLocaleString('en-US')} options: ${name}`, `median ${median}, largest ${largest}`, 'under 1e-5'];
  }
}
