// The tail of a sum of many losses, each bounded below and a function of its own normal. The normals share one
// correlation, so the losses are independent given a common factor, and are convolved on a lattice. No engine code is
// used. Only the sum's distribution under the threshold is needed: E[(L − q)⁺] = E[L] − q + E[(q − L)⁺].
import { pdf, type Tail } from './quadrature.js';

type Term = (driver: number) => number;

const CELLS = 1024;
const grid = (step, farthest) =>
  Array.from({ length: (2 * farthest) / step + 1 }, (_, k) => k * step - farthest).map((x) => [x, step * pdf(x)]);
const DRIVER_STEP = 1 / 512;
const DRIVERS = grid(DRIVER_STEP, 9).map(([x]) => x);
const FACTORS = grid(1 / 2, 6);

/** The area up to x under the tent max(1 − |x|, 0). */
const areaOfTent = (x) => (x < 0 ? Math.max(1 + x, 0) ** 2 / 2 : 1 - Math.max(1 - x, 0) ** 2 / 2);

function convolve(a, b) {
  const sum = new Float64Array(CELLS);
  for (let i = 0; i < CELLS; i++) if (a[i]) for (let j = 0; i + j < CELLS; j++) sum[i + j] += a[i] * b[j];
  return sum;
}

/**
 * Each term's mass is split between the two nearest points of the lattice, which keeps its mean. `highest` is over any
 * threshold that will be asked for. The tail that it returns takes the first term, which alone may change.
 */
export function tailOfSum(terms: Term[], correlation: number, highest: number): (first: Term) => Tail {
  // The first term must stay above its floor when it changes a little, and the others when they are spread over a step.
  const floors = terms.map((term, k) => Math.min(...DRIVERS.map(term)) - ((k ? 0.01 : 1) * highest) / CELLS);
  const floor = floors.reduce((total, own) => total + own);
  const cell = (highest - floor) / (CELLS - 4);
  const states = (correlation ? FACTORS : [[0, 1]]).map(([factor, weight]) => {
    const deviation = Math.sqrt(1 - correlation);
    const scores = DRIVERS.map((x) => (x - Math.sqrt(correlation) * factor) / deviation);
    return { weight, masses: scores.map((score) => (DRIVER_STEP * pdf(score)) / deviation) };
  });

  /** Given each state of the factor. A term is taken to be straight over each step of its driver. */
  function onLattice(term, ownFloor) {
    const heightAt = (x) => (term(x) - ownFloor) / cell;
    const own = states.map(() => ({ cells: new Float64Array(CELLS), mean: 0 }));
    DRIVERS.forEach((x, k) => {
      const centre = heightAt(x);
      const reach = Math.max(Math.abs(heightAt(x + DRIVER_STEP / 2) - heightAt(x - DRIVER_STEP / 2)) / 2, 1e-4);
      states.forEach(({ masses }, s) => (own[s].mean += masses[k] * centre));
      for (let j = Math.max(Math.floor(centre - reach), 0); j < Math.min(centre + reach + 1, CELLS); j++) {
        const share = (areaOfTent(centre + reach - j) - areaOfTent(centre - reach - j)) / (2 * reach);
        states.forEach(({ masses }, s) => (own[s].cells[j] += masses[k] * share));
      }
    });
    return own;
  }
  const add = (a, b) => a.map((own, s) => ({ cells: convolve(b[s].cells, own.cells), mean: own.mean + b[s].mean }));
  const others = terms
    .slice(1)
    .map((term, k) => onLattice(term, floors[k + 1]))
    .reduce(add);

  return (first) => {
    const sums = add(others, onLattice(first, floors[0]));
    return (threshold) => {
      const height = (threshold - floor) / cell;
      let [probability, excess] = [0, 0];
      sums.forEach(({ cells, mean }, s) => {
        let [below, shortfall] = [0, 0];
        // A cell's mass is spread evenly over its width.
        cells.forEach((mass, k) => {
          const part = Math.min(Math.max(height - k + 0.5, 0), 1);
          below += mass * part;
          shortfall += mass * (part < 1 ? part ** 2 / 2 : height - k);
        });
        probability += states[s].weight * (1 - below);
        excess += states[s].weight * cell * (mean - height + shortfall);
      });
      return [probability, excess];
    };
  };
}
