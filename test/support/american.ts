// The product's American price for plain numbers, and three references that share no code with it.
import { withTape } from '../../src/autodiff/tape.js';
import { normalCdf } from '../../src/numerics/special.js';
import { americanValue } from '../../src/pricing/american/american.js';

export const AMERICAN_TERMS = ['spot', 'strike', 'rate', 'dividendYield', 'volatility'];

/** Any term may be an array of one block. Gives the value and its derivative by each term, for each scenario. */
export function americanRows(option) {
  return withTape((tape) => {
    const value = tape.scratch.rows(1);
    const rows = {};
    tape.evaluate(() => {
      const [spot, strike, rate, dividendYield, volatility] = AMERICAN_TERMS.map((term) => {
        const given = typeof option[term] === 'number' ? option[term] : tape.scratch.copy(option[term]);
        rows[term] = [...value];
        return tape.input(given, (adjoint) => (rows[term] = [...adjoint]));
      });
      const inputs = { timeToExpiry: option.maturity, spot, logSpot: spot.log(), rate, dividendYield, volatility };
      return americanValue(option.right === 'call' ? 1 : -1, inputs, strike);
    }, value);
    return { ...rows, value: [...value] };
  });
}

export const americanPrice = (option) => americanRows(option).value[0];

/** A binomial tree that follows the drift, and takes its last step by Black's formula. */
function treeOf({ right, spot, strike, rate, dividendYield, volatility, maturity }, steps) {
  const sign = right === 'call' ? 1 : -1;
  const move = volatility * Math.sqrt(maturity / steps);
  const growth = ((rate - dividendYield) * maturity) / steps;
  const drift = growth - Math.log(Math.cosh(move));
  const discount = Math.exp((-rate * maturity) / steps);
  // Nodes further out than this many moves are reached once in 10¹⁵.
  const reach = Math.ceil((8 + volatility * Math.sqrt(maturity)) * Math.sqrt(steps));
  const ratio = Math.exp(2 * move);
  const values = new Float64Array(steps + 1);
  for (let step = steps - 1; step >= 0; step--) {
    const lowest = Math.max(Math.ceil((step - reach) / 2), 0);
    let price = spot * Math.exp(drift * step + move * (2 * lowest - step));
    for (let ups = lowest; ups <= step - lowest; ups++, price *= ratio) {
      let held = (values[ups] + values[ups + 1]) / 2;
      if (step === steps - 1) {
        const d1 = (Math.log(price / strike) + growth) / move + move / 2;
        held = sign * (price * Math.exp(growth) * normalCdf(sign * d1) - strike * normalCdf(sign * (d1 - move)));
      }
      values[ups] = Math.max(discount * held, sign * (price - strike));
    }
  }
  return values[0];
}

/** Broadie and Detemple's extrapolation from two such trees. */
export const treePrice = (option, steps) => 2 * treeOf(option, steps) - treeOf(option, steps / 2);

/** With no volatility: the best of exercising today, at expiry, and where the discounted payoff is flat. */
export function certainPrice({ right, spot, strike, rate, dividendYield, maturity }) {
  const flatAt = Math.log((rate * strike) / (dividendYield * spot)) / (rate - dividendYield);
  const times = [0, maturity, ...(flatAt > 0 && flatAt < maturity ? [flatAt] : [])];
  const payoffAt = (time) => spot * Math.exp(-dividendYield * time) - strike * Math.exp(-rate * time);
  return Math.max(0, ...times.map((time) => (right === 'call' ? payoffAt(time) : -payoffAt(time))));
}

/** Merton's put that never expires: above its boundary, it falls with this power of the spot. */
export function perpetualPut({ strike, rate, dividendYield, volatility }) {
  const drift = rate - dividendYield - volatility ** 2 / 2;
  const power = (-drift - Math.sqrt(drift ** 2 + 2 * rate * volatility ** 2)) / volatility ** 2;
  return { power, boundary: (strike * power) / (power - 1) };
}

/** With two boundaries, it holds for a spot above the lower one. */
export function perpetualPutPrice(option) {
  const { spot, strike } = option;
  const { power, boundary } = perpetualPut(option);
  return spot <= boundary ? strike - spot : (strike - boundary) * (spot / boundary) ** power;
}
