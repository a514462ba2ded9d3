// How large the netting of some positions will be, roughly, without listing their flows.
import type { Position } from '../../../instruments/position.js';
import type { Curve } from '../../../market/curve.js';

/** About eight Chebyshev times between two nodes, and five in the stretch by which aging shifts a node. */
const TIMES_PER_NODE = 13;
/** A growing flow starts in the interval in which it is paid, or in one just before. */
const STARTS_PER_PAYMENT = 20;

/** The discount factors that a scenario works out, and the terms that it adds up. */
export function sizeOfNetting(positions: readonly Position[]): { times: number; terms: number } {
  const forwardCurves = new Map<Curve, Set<Curve>>();
  for (const { instrument } of positions) {
    const { curve, forwardCurve } = instrument.cashFlows ?? {};
    if (curve && forwardCurve)
      forwardCurves.set(curve, (forwardCurves.get(curve) ?? new Set<Curve>()).add(forwardCurve));
  }
  const size = { times: 0, terms: 0 };
  for (const [curve, forwards] of forwardCurves) {
    // Its fixed flows are on one ladder, and each other forward curve has one more.
    for (const forward of forwards.add(curve)) {
      const payments = TIMES_PER_NODE * new Set([...curve.factors, ...forward.factors]).size;
      size.times += forward === curve ? payments : 3 * payments;
      size.terms += forward === curve ? payments : STARTS_PER_PAYMENT * payments;
    }
  }
  return size;
}
