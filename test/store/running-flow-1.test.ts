// fixtures/running-flow-1.json is a Redis as version 1.0.0 left it when its workers were stopped in the middle of a
// flow: a running job, its checkpoint, and two parts in the queue. Never write it again.
import { expect, it } from 'vitest';
import { bitsOf } from '../../bench/client.js';
import { inverseNormal } from '../../src/numerics/special.js';
import { compute } from '../support/compute.js';
import { useServiceWith } from './support.js';

const { service, id, request } = useServiceWith('running-flow-1.json');

it('starts a job again whose checkpoint is from another engine, and mixes none of it into the result', async () => {
  const { result, error } = await service.client.finish(await service.client.job(id));
  expect(error ?? bitsOf(result)).toBe(bitsOf(compute(request)));
  // The loss is the sum of 25 independent normals, each with the standard deviation 20.
  const [{ estimate, standardError }] = result.measures;
  expect(estimate).toBeNear(100 * inverseNormal(0.99), { within: 4 * standardError });
});
