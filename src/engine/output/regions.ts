import {
  boxOf,
  type Coordinate,
  ellipsoidOf,
  MOST_ELLIPSOID_COMPONENTS,
  type Spread,
} from '../../estimators/errors/confidence.js';
import type { Warning } from '../../problems/problem.js';
import type { Region } from '../result.js';

export interface RegionComponent extends Coordinate {
  measure: number;
  parameter?: string;
  /** The component's own interval, which its side of the box must hold. */
  interval: number[];
}

export function regionOf(
  name: 'measures' | 'sensitivities',
  components: readonly RegionComponent[],
  spread: Spread,
  warnings: Warning[],
): Region {
  const ellipsoid = components.length ? ellipsoidOf(components, spread) : null;
  if (!ellipsoid && components.length) {
    const narrow = name === 'measures' ? 'Ask for fewer measures' : 'Name fewer parameters in "confidence.region"';
    const raise =
      components.length > MOST_ELLIPSOID_COMPONENTS ? '' : `, or raise "sampling.batches" above ${components.length}`;
    warnings.push({
      code: 'region-too-large',
      message: `The region of the ${name} has ${components.length} components, too many for an ellipsoid from ${spread.degreesOfFreedom + 1} batches; its box still holds. ${narrow}${raise}.`,
    });
  }
  return {
    components: components.map(({ measure, parameter }) =>
      parameter === undefined ? { measure } : { measure, parameter },
    ),
    box: boxOf(components, spread).map(([low, high], i) => [
      Math.min(low, components[i].interval[0]),
      Math.max(high, components[i].interval[1]),
    ]),
    ellipsoid,
  };
}
