// The derivatives of today's value. They take no scenario, and have an error only where that value is simulated.
import { GREEK_REPLICATES } from '../../models/model.js';
import { mean, range, sampleVariance } from '../../numerics/vectors.js';
import { PURPOSE, streamOf } from '../passes/streams.js';
import type { Result } from '../result.js';
import type { JobSetup } from '../setup/job-setup.js';

export function reportGreeks(job: JobSetup): Result['greeks'] {
  const { model, greeks: parameters } = job;
  if (!parameters || !model.greeks) return undefined;
  const streams = range(GREEK_REPLICATES).map((batch) => streamOf(job, PURPOSE.firstRound, batch));
  const replicates = model.greeks.of(parameters, streams);
  return parameters.map(({ name: parameter }, place) => {
    const values = replicates.map((replicate) => replicate[place]);
    if (!values.every(Number.isFinite)) return { parameter, value: null };
    // Adding 0 turns −0 into 0, as a trip through JSON would.
    if (values.every((value) => value === values[0])) return { parameter, value: values[0] + 0 };
    return { parameter, value: mean(values), standardError: Math.sqrt(sampleVariance(values) / values.length) };
  });
}
