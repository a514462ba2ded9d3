import { prepareAnalysis } from '../../src/analyses/analysis.js';
import { inlineJobSchema } from '../../src/analyses/request.js';
import { runToEnd } from '../../src/engine/procedure.js';
import { parseWith } from '../../src/schemas/parse.js';
import { refusalOf as refusalOfWork } from './drive-model.js';

/** A checked job with its questions, with seed 1 unless the request has its own. */
export function analysisOf(input) {
  const request = parseWith(inlineJobSchema, input);
  return prepareAnalysis({ ...request, sampling: { ...request.sampling, seed: request.sampling.seed ?? 1 } });
}

export function prepare(input) {
  return analysisOf(input).job;
}

export function compute(input) {
  return runToEnd(analysisOf(input));
}

/** As workers that share nothing would: each call on a job prepared afresh, on copies, and the tasks last to first. */
export function computeApart(input) {
  let step = analysisOf(input).start();
  while (!step.done) {
    const { state, tasks } = structuredClone(step);
    const outputs = tasks.toReversed().map((task) => structuredClone(analysisOf(input).runTask(task)));
    step = analysisOf(input).advance(state, outputs.toReversed());
  }
  return step.result;
}

/** The first fault of a request that must be refused, at submission or in its run. */
export function refusalOf(input) {
  return refusalOfWork(() => compute(input));
}
