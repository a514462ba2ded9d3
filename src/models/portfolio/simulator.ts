import type { InnerDraws, Simulator } from '../model.js';
import { type AccumulatorParts, PortfolioAccumulator } from './gradients/accumulator.js';
import type { PathSource } from './paths/layout.js';
import type { Pricer } from './pricer.js';

/** For a replay, whose scenarios are few and fixed, and for a caller that names no inner draws. */
export const QUIET_DRAWS: InnerDraws = { draws: 1024, replica: 0, sampler: 'sobol' };

type SecondPass = (...request: Parameters<Simulator['accumulator']>) => Omit<AccumulatorParts, 'pricer' | 'source'>;

export function simulatorOf(pricer: Pricer, source: PathSource, secondPass: SecondPass): Simulator {
  return {
    losses(block, out) {
      source.fill(block);
      pricer.losses(source.paths, block, out);
    },
    accumulator: (scratch, rows, columns) =>
      new PortfolioAccumulator(scratch, rows, { pricer, source, ...secondPass(scratch, rows, columns) }),
    presentValue: (stream) => pricer.prepared.today.presentValue(stream),
  };
}
