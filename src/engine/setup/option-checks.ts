// Refuses an option that the model cannot honour, so that none is silently ignored.
import { refuseGlr } from '../../estimators/gradients/glr.js';
import type { Model } from '../../models/model.js';
import { quote, refuse } from '../../problems/problem.js';
import type { InlineRequest } from '../request.js';
import { DEFAULT_BUDGET } from './settings.js';

type Sampling = InlineRequest['sampling'];

export function checkOptions(request: InlineRequest, model: Model): void {
  const { scenarios } = model;
  if (request.sampling.nested && scenarios.kind !== 'nested') {
    refuseOption(request.sampling, 'nested', 'nothing in the model is valued by an inner simulation');
  }
  if (request.greeks && !model.greeks) {
    refuse(['greeks'], `"greeks" are the derivatives of today's value, which only a "portfolio" has. Leave it out.`);
  }
  if (scenarios.kind === 'given') checkGiven(request, scenarios.count);
  else checkDrawn(request, model);
  checkGradientMethod(request, model);
}

function refuseOption(sampling: Sampling, option: keyof Sampling, reason: string): never {
  refuse(['sampling', option], `"${option}" is ${quote(sampling[option])}, but ${reason}. Leave it out.`);
}

function checkGiven({ sampling, confidence }: InlineRequest, count: number): void {
  const reason = 'the scenarios of this model are given, not drawn';
  if (sampling.method !== 'auto') refuseOption(sampling, 'method', reason);
  if (sampling.importance === true) refuseOption(sampling, 'importance', reason);
  for (const option of ['samples', 'tolerance'] as const) if (sampling[option]) refuseOption(sampling, option, reason);
  if ((confidence.method ?? 'bootstrap') === 'bootstrap') return;
  if (count < (sampling.batches ?? 2)) {
    const path = sampling.batches ? ['sampling', 'batches'] : ['confidence', 'method'];
    refuse(
      path,
      `${count} scenarios cannot fill ${sampling.batches ?? 2} batches. Use fewer batches, or the "bootstrap" method.`,
    );
  }
}

function checkDrawn({ sampling }: InlineRequest, model: Model): void {
  const { tolerance, nested, samples, batches = 1 } = sampling;
  if (model.scenarios.kind === 'chain') {
    const reason = 'a steady state is one dependent chain, which only plain pseudo-random numbers can drive';
    if (sampling.method === 'sobol') refuseOption(sampling, 'method', reason);
    if (sampling.importance === true) refuseOption(sampling, 'importance', reason);
  }
  if (sampling.importance === true && model.dimension === 0)
    refuseOption(sampling, 'importance', 'the model has no random input to shift');
  if (tolerance && tolerance.relative === undefined && tolerance.absolute === undefined) {
    refuse(['sampling', 'tolerance'], '"tolerance" is empty. Give "relative" or "absolute".');
  }
  if (nested?.budget && samples) refuseOption(sampling, 'samples', '"nested.budget" stands in for it');
  // Two batches of two scenarios with two draws each, unless more batches or draws are asked for.
  const least = Math.max(batches, 2) * Math.max(nested?.inner ?? 2, 2) * 2;
  if (model.scenarios.kind === 'nested' && !samples && (nested?.budget ?? DEFAULT_BUDGET) < least) {
    refuse(
      ['sampling', 'nested', 'budget'],
      `A budget of ${nested?.budget ?? DEFAULT_BUDGET} leaves too few outer scenarios. Give at least ${least}.`,
    );
  }
}

function checkGradientMethod({ sensitivities }: InlineRequest, model: Model): void {
  if (sensitivities?.method === 'batching' && model.loss.discrete) {
    refuse(
      ['sensitivities', 'method'],
      'The "batching" estimator needs a continuous loss, and this one takes separate values. Use "auto".',
    );
  }
  if (sensitivities?.method === 'batching' && model.loss.conditionsDerivatives) {
    refuse(
      ['sensitivities', 'method'],
      'The "batching" estimator needs the derivatives of single scenarios, and this model has only their means. Use "auto".',
    );
  }
  const obstacle = sensitivities?.method === 'glr' && obstacleToGlr(model);
  if (obstacle) refuseGlr(`a loss that is smooth in its random inputs, but ${obstacle}`);
}

function obstacleToGlr({ loss, scenarios, dimension }: Model): string | undefined {
  if (loss.roughness) return loss.roughness;
  if (loss.discrete) return 'the loss takes separate values';
  if (scenarios.kind === 'nested') return 'the loss is itself an estimate';
  return dimension === 0 ? 'the scenarios are not drawn from independent normals' : undefined;
}
