import { compute } from '../../test/support/compute.js';

export default function computeSeeds({ request, seeds }) {
  return seeds.map((seed) => {
    const result = compute({ ...request, sampling: { ...request.sampling, seed } });
    return { ...result, distribution: undefined };
  });
}
