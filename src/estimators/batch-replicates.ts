// From independent batches to one replicate of the estimate for each, whose spread is the estimate's error.
import { range } from '../numerics/vectors.js';
import { type Component, gradientOn, type GradientSettings, valueOn } from './components.js';
import { Distribution } from './distribution.js';
import { scaleTerms, type Term } from './rows.js';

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
    this.linearises = method === 'sectioning' || method === 'bootstrap';
  }

  values(components: readonly Component[]): Replicated<number> {
    const estimate = valueOn(components, this.pooled);
    const count = this.views.length;
    const replicates = this.views.map((view, batch) => {
      if (this.method === 'jackknife') return count * estimate - (count - 1) * valueOn(components, view);
      const parts = components.map((part) =>
        this.linearises && part.batchValues ? part.batchValues[batch] : part.value(view),
      );
      return parts.reduce((total, part) => total + part);
    });
    return { estimate, replicates };
  }

  gradients(components: readonly Component[], settings: GradientSettings): Replicated<Term[]> {
    const estimate = gradientOn(components, this.pooled, settings);
    const count = this.views.length;
    if (this.method === 'jackknife') {
      const without = this.views.map((view, except) =>
        gradientOn(components, view, settings).map((term) => ({ ...term, except })),
      );
      return {
        estimate,
        replicates: without.map((terms) => [...scaleTerms(estimate, count), ...scaleTerms(terms, 1 - count)]),
      };
    }
    const byComponent = components.map(
      (component) =>
        (this.linearises ? component.batchGradients?.(settings) : undefined) ??
        this.views.map((view, only) => component.gradient(view, settings).map((term) => ({ ...term, only }))),
    );
    return { estimate, replicates: range(count).map((batch) => byComponent.flatMap((terms) => terms[batch])) };
  }
}
