// The given scenarios that lose most, so that a user can look up what happened on those days.
import type { GivenScenarios } from '../../models/model.js';
import type { Result } from '../result.js';

const LISTED = 10;

/** The largest loss first. Of equal losses, the earlier scenario comes first. */
export function worstOf(losses: Float64Array, given: GivenScenarios): Result['worst'] {
  const worst: number[] = [];
  losses.forEach((loss, scenario) => {
    if (worst.length === LISTED && loss <= losses[worst[LISTED - 1]]) return;
    const place = worst.findIndex((other) => losses[other] < loss);
    worst.splice(place < 0 ? worst.length : place, 0, scenario);
    if (worst.length > LISTED) worst.pop();
  });
  // Adding 0 makes 0 of −0, which JSON does not have.
  return worst.map((scenario) => ({ scenario: given.labelOf(scenario), loss: losses[scenario] + 0 }));
}
