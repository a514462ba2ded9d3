// An American put on an asset with no yield, written apart from the engine's. It is the European put plus the interest
// on the strike for as long as the price is under the exercise boundary B (Kim's integral):
//   r·K·∫₀^τ e^(−r·s)·Φ(−d₋(s, S/B(τ − s))) ds.
import { cdf } from './quadrature.js';

const NODES = 64;
const POINTS = 96;
const ITERATIONS = 60;

const dMinus = (time, ratio, rate, volatility) =>
  (Math.log(ratio) + (rate - volatility ** 2 / 2) * time) / (volatility * Math.sqrt(time));

/** r·∫₀^τ e^(−r·s)·Φ(side·d₋) ds, by the midpoint rule in θ, where s = τ·sin²θ takes out the roots at both ends. */
function interestWhile(side, time, price, boundary, rate, volatility) {
  let total = 0;
  for (let k = 0; k < POINTS; k++) {
    const angle = ((k + 0.5) * Math.PI) / 2 / POINTS;
    const s = time * Math.sin(angle) ** 2;
    const d = dMinus(s, price / boundary(time - s), rate, volatility);
    total += Math.sin(2 * angle) * Math.exp(-rate * s) * cdf(side * d);
  }
  return (rate * time * total * Math.PI) / 2 / POINTS;
}

/** B/K by the time left, from iterating the condition that the put is worth K − B there. */
function boundaryOf(longest, rate, volatility) {
  let logs = new Array(NODES + 1).fill(0);
  function boundary(time) {
    const place = NODES * Math.sqrt(time / longest);
    const below = Math.min(Math.floor(place), NODES - 1);
    return Math.exp(logs[below] + (place - below) * (logs[below + 1] - logs[below]));
  }
  for (let iteration = 0; iteration < ITERATIONS; iteration++) {
    logs = logs.map((log, node) => {
      if (!node) return 0;
      const [time, level] = [longest * (node / NODES) ** 2, Math.exp(log)];
      const d = dMinus(time, level, rate, volatility);
      const cash = Math.exp(-rate * time) * cdf(d) + interestWhile(1, time, level, boundary, rate, volatility);
      return Math.log(cash / cdf(d + volatility * Math.sqrt(time)));
    });
  }
  return boundary;
}

const boundaries = new Map();

export function americanPut({ strike, maturity }, spot, volatility, { rate }, time) {
  const key = `${maturity} ${rate} ${volatility}`;
  if (!boundaries.has(key)) boundaries.set(key, boundaryOf(maturity, rate, volatility));
  const [boundary, ratio] = [boundaries.get(key), spot / strike];
  if (ratio <= boundary(time)) return strike - spot;
  const d = dMinus(time, ratio, rate, volatility);
  const european = Math.exp(-rate * time) * cdf(-d) - ratio * cdf(-d - volatility * Math.sqrt(time));
  return strike * (european + interestWhile(-1, time, ratio, boundary, rate, volatility));
}
