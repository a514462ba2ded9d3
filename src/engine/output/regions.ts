import {
  boxOf,
  type Coordinate,
  ellipsoidOf,
  MOST_ELLIPSOID_COMPONENTS,
  type ErrorEstimator,
} from '../../estimators/errors/confidence.js';
import type { Warning } from '../../problems/problem.js';
import type { Region } from '../result.js';

export interface RegionComponent extends Coordinate {
  measure: number;
  parameter?: string;
  /** The component's own interval, which its side of the box must hold. */
  interval: number[];
}

/** Adds to `warnings` if the region has no ellipsoid. */
export function regionOf(
  name: 'measures' | 'sensitivities',
  components: readonly RegionComponent[],
  errorEstimator: ErrorEstimator,
  warnings: Warning[],
): Region {
  const ellipsoid = components.length ? ellipsoidOf(components, errorEstimator) : null;
  if (!ellipsoid && components.length) {
    const narrow = name === 'measures' ? 'Ask for fewer measures' : 'Name fewer parameters in "confidence.region"';
    const raise =
      components.length > MOST_ELLIPSOID_COMPONENTS ? '' : `, or raise "sampling.batches" above ${components.length}`;
    warnings.push({
      code: 'region-too-large',
      message: `The region of the ${name} has ${components.length} components, too many for an ellipsoid from ${errorEstimator.degreesOfFreedom + 1} batches; its box still holds. ${narrow}${raise}.`,
    });
  }
  return {
    components: components.map(({ measure, parameter }) =>
      parameter === undefined ? { measure } : { measure, parameter },
    ),
    box: boxOf(components, errorEstimator).map(([low, high], i) => [
      Math.min(low, components[i].interval[0]),
      Math.max(high, components[i].interval[1]),
    ]),
    ellipsoid,
  };
}
