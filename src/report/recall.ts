// What a result does not say of itself is taken from its request. An earlier version's result has no `subject`. And one
// has no valuation date unless that bears on its figures, so that a request gives the same bits on any day.
import type { JobResult } from '../analyses/result.js';
import { type Subject, subjectOf } from '../analyses/subject.js';
import { pinnedVersion, unpinned } from '../datasets/pinned-names.js';
import { datasetNames } from '../datasets/references.js';
import type { JobRequest } from '../datasets/request.js';
import { measureName } from '../estimators/measures/name.js';
import type { ModelInput } from '../models/registry.js';

/** The lists that `subjectOf` reads. A stored request may name a dataset in place of any. */
const LISTS = ['positions', 'assets', 'curves', 'factors', 'obligors'];

/** A quoted text, which is a user's, or a measure as earlier versions named it. */
const NUMBERED_MEASURE = /"(?:[^"\\]|\\.)*"|\b[Mm]easure (\d+)(?: \([a-z]+\))?/g;

/** `readRequest` gives the request with its date and its datasets pinned. It is called only if it is needed. */
export function recalled(result: JobResult, readRequest?: () => JobRequest): JobResult {
  const { subject, model } = result;
  if (subject && (subject.model !== 'portfolio' || model?.data?.asOf)) return result;
  const request = readRequest?.();
  const asOf = request?.model.type === 'portfolio' ? request.model.asOf : undefined;
  const data = { asOf, datasets: request && datasetsOf(request), ...model?.data };
  return {
    ...result,
    model: { ...model, data },
    subject: subject ?? (request && earlierSubject(request, result)),
    warnings: subject ? result.warnings : withMeasuresNamed(result),
  };
}

function datasetsOf(request: JobRequest): { name: string; version: string }[] {
  const names = new Set(datasetNames({ ...request, explain: undefined }).map(({ name }) => name));
  return [...names].flatMap((name) => {
    const version = pinnedVersion(name);
    return version ? { name: unpinned(name), version } : [];
  });
}

function earlierSubject({ model }: JobRequest, result: JobResult): Subject {
  const lists = LISTS.map((list): [string, unknown[]] => {
    const items: unknown = Reflect.get(model, list);
    return [list, Array.isArray(items) ? items : []];
  });
  const subject = subjectOf({ ...model, ...Object.fromEntries(lists) } as ModelInput, result);
  const spots = result.model?.fitted?.assets ?? subject.spots;
  const items = subject.items || result.measures[0].contributions?.length;
  // The sums over a list that was not at hand are unknown, and not 0.
  return { ...subject, spots, items, ...(!subject.items && { exposure: undefined, expectedLoss: undefined }) };
}

function withMeasuresNamed({ warnings, measures }: JobResult): JobResult['warnings'] {
  const rename = (text: string, place?: string): string => {
    const measure = place === undefined ? undefined : measures.at(Number(place));
    return measure ? measureName(measure) : text;
  };
  return warnings.map(({ code, message }) => ({ code, message: message.replace(NUMBERED_MEASURE, rename) }));
}
