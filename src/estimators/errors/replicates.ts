// From independent batches to one replicate of the estimate for each, whose spread is the estimate's error.
import { range, sum } from '../../numerics/vectors.js';
import { type Component, type GradientSettings, valueOn } from '../components/components.js';
import { Distribution } from '../sample/distribution.js';
import { scaleTerms, type Term } from '../gradients/weighted-sums.js';

export type ConfidenceMethod = 'sectioning' | 'batching' | 'jackknife' | 'bootstrap';

export interface Replicated<T> {
  estimate: T;
  replicates: T[];
}

/** The pooled sample, and the views of it that the method's replicates come from. */
export class BatchViews {
  private readonly views: Distribution[];
  private readonly linearises: boolean;

  constructor(
    readonly pooled: Distribution,
    private readonly method: ConfidenceMethod,
  ) {
    const { samples } = pooled;
    this.views = samples.map(
      (own) => new Distribution(method === 'jackknife' ? samples.filter((other) => other !== own) : [own]),
    );
    // Leaving a batch out moves a quantile by only a few scenarios, too few to measure its error by. So the jackknife
    // leaves the batch out of the tail probability, which comes to the same first-order replicate as sectioning's.
    this.linearises = method !== 'batching';
  }

  values(components: readonly Component[]): Replicated<number> {
    const count = this.views.length;
    const byComponent = components.map((component) => {
      if (this.linearises && component.batchValues) return component.batchValues;
      const own = this.views.map((view) => component.value(view));
      if (this.method !== 'jackknife') return own;
      const pooled = component.value(this.pooled);
      return own.map((without) => count * pooled - (count - 1) * without);
    });
    const replicates = range(count).map((batch) => sum(byComponent.map((values) => values[batch])));
    return { estimate: valueOn(components, this.pooled), replicates };
  }

  gradients(components: readonly Component[], settings: GradientSettings): Replicated<Term[]> {
    const count = this.views.length;
    const pooledTerms = components.map((component) => component.gradient(this.pooled, settings));
    const byComponent = components.map((component, k) => {
      const linearised = this.linearises && component.batchGradients?.(settings);
      if (linearised) return linearised;
      return this.views.map((view, batch) => {
        const terms = component.gradient(view, settings);
        if (this.method !== 'jackknife') return terms.map((term) => ({ ...term, only: batch }));
        const without = terms.map((term) => ({ ...term, except: batch }));
        return [...scaleTerms(pooledTerms[k], count), ...scaleTerms(without, 1 - count)];
      });
    });
    return {
      estimate: pooledTerms.flat(),
      replicates: range(count).map((batch) => byComponent.flatMap((terms) => terms[batch])),
    };
  }
}
