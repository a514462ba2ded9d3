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

export function regionOf(components: readonly RegionComponent[], errorEstimator: ErrorEstimator): Region {
  return {
    components: components.map(({ measure, parameter }) =>
      parameter === undefined ? { measure } : { measure, parameter },
    ),
    box: boxOf(components, errorEstimator).map(([low, high], i) => [
      Math.min(low, components[i].interval[0]),
      Math.max(high, components[i].interval[1]),
    ]),
    ellipsoid: components.length ? ellipsoidOf(components, errorEstimator) : null,
  };
}

/** For a region that the request names. Every result has regions, and most callers never read them. */
export function missingEllipsoidWarnings({ components, ellipsoid }: Region, errorEstimator: ErrorEstimator): Warning[] {
  const { length } = components;
  if (ellipsoid || !length) return [];
  const raise = length > MOST_ELLIPSOID_COMPONENTS ? '' : `, or raise "sampling.batches" above ${length}`;
  const message = `The region of the sensitivities has ${length} components, too many for an ellipsoid from ${errorEstimator.degreesOfFreedom + 1} batches; its box still holds. Name fewer parameters in "confidence.region"${raise}.`;
  return [{ code: 'region-too-large', message }];
}
