import type { MeasureDefinition } from '../measures/definition.js';
import type { Distribution } from '../sample/distribution.js';
import type { SampleProperties } from '../sample/properties.js';
import type { Component } from './component.js';
import { distortionIntegral } from './distortion-integral.js';
import { exceedance } from './exceedance.js';
import { withSteps } from './stepped-integral.js';
import { varWithSteps } from './stepped-value-at-risk.js';
import { valueAtRisk } from './value-at-risk.js';

export function componentsOf(
  { distortion, jumps, threshold }: MeasureDefinition,
  pooled: Distribution,
  properties: SampleProperties,
): Component[] {
  if (threshold !== undefined) return [exceedance(threshold, pooled, properties)];
  return [
    ...(distortion
      ? [withSteps(distortionIntegral(distortion, pooled, properties), distortion, pooled, properties)]
      : []),
    ...jumps.map((jump) => varWithSteps(valueAtRisk(jump, pooled, properties), jump, pooled, properties)),
  ];
}
