// Shocks and stresses from datasets, with a row for each shock. A file of stresses has an `id` that says whose it is.
import { z } from 'zod';
import { type Shock, shockSchema, SIZES } from '../analyses/shocks/schema.js';
import { MOST_STRESSES, type Stress } from '../analyses/stress/schema.js';
import { dateField } from '../dates/date.js';
import { partitionBy } from '../numerics/lists.js';
import { refuse, restating } from '../problems/problem.js';
import { dayPartOf } from '../scenarios/history/dates.js';
import { amount, idField } from '../schemas/fields.js';
import { parseWith } from '../schemas/parse.js';
import { withUnit } from '../schemas/units.js';
import { resolveList } from './lists/resolve-list.js';
import type { Relocation } from './locate.js';
import type { ListReference } from './forms/references.js';
import type { JobRequest } from './request.js';
import type { Resolution } from './source.js';

const shockRowSchema = z.strictObject({
  id: idField,
  parameter: shockSchema.shape.parameter,
  relative: withUnit(amount, { kind: 'fraction' }).optional(),
  absolute: withUnit(amount, { kind: 'own' }).optional(),
  value: withUnit(amount, { kind: 'own' }).optional(),
});

const stressRowSchema = shockRowSchema.extend({
  parameter: shockSchema.shape.parameter.optional(),
  from: dateField.optional(),
  to: dateField.optional(),
  propagate: z.enum(['true', 'false']).optional(),
});

type Row = z.infer<typeof stressRowSchema> & { place: string };

/** Each row with its place in the file. `name` is the list's path from the request, with dots. */
function readRows(list: ListReference, name: string, resolution: Resolution, ofStresses: boolean): Row[] {
  const schema = ofStresses ? stressRowSchema : shockRowSchema;
  const rows = resolveList<Omit<Row, 'place'>>(list, name, schema, resolution, {
    idsRepeat: true,
    needsIds: ofStresses,
  });
  const placeOf = resolution.origins.get(name)!;
  return rows.map((row, at) => ({ ...row, place: placeOf(at) }));
}

function refuseRow({ place }: Row, path: PropertyKey[], detail: string): never {
  return refuse([...path, 'dataset'], `In ${place}: ${detail}`, 'invalid-data');
}

function shockOf(row: Row, path: PropertyKey[]): Shock {
  const { parameter, relative, absolute, value } = row;
  if (SIZES.filter((size) => row[size] !== undefined).length !== 1) {
    refuseRow(row, path, 'a shock fills one of "relative", "absolute" and "value". Leave the others empty, and not 0.');
  }
  return restating(
    () => parseWith(shockSchema, { parameter, relative, absolute, value }),
    ({ message }) => refuseRow(row, path, message),
  );
}

/** `path` is that of the list in the request. */
export function resolveShocks(
  shocks: Shock[] | ListReference | undefined,
  path: PropertyKey[],
  resolution: Resolution,
): Shock[] | undefined {
  if (!shocks || Array.isArray(shocks)) return shocks;
  return readRows(shocks, path.join('.'), resolution, false).map((row) => shockOf(row, path));
}

export function resolveStresses(
  given: NonNullable<JobRequest['stress']>,
  resolution: Resolution,
  relocations: Relocation[],
): Stress[] {
  const stresses = Array.isArray(given)
    ? given.map((stress, i) => ({
        ...stress,
        shocks: resolveShocks(stress.shocks, ['stress', i, 'shocks'], resolution),
      }))
    : stressesIn(given, resolution, relocations);
  stresses.forEach((stress, i) => checkPeriod(stress, i, resolution));
  return stresses;
}

/** A period's moves are added up, so a row that was dropped for one position's gap would go missing from all of them. */
function checkPeriod({ from, to }: Stress, index: number, { scenarios }: Resolution): void {
  if (from === undefined || to === undefined) return;
  const lost = scenarios?.lostMoves.find((date) => dayPartOf(date) > from && dayPartOf(date) <= to);
  if (lost === undefined) return;
  refuse(
    ['stress', index],
    `The row of ${lost} has a gap and was dropped, so the move over the period is not known. Fill it, or choose other dates.`,
  );
}

function stressesIn(stresses: ListReference, resolution: Resolution, relocations: Relocation[]): Stress[] {
  const byStress = partitionBy(readRows(stresses, 'stress', resolution, true), ({ id }) => id);
  if (byStress.length > MOST_STRESSES) {
    const detail = `The dataset has ${byStress.length} stresses, and the limit is ${MOST_STRESSES}. Pick some with \`where\`.`;
    refuse(['stress', 'dataset'], detail, 'limit-exceeded');
  }
  // A stress is not a row, so its faults are located here.
  resolution.origins.delete('stress');
  relocations.push(({ pointer, detail }) => {
    const [, stress, shock] = /^\/stress\/(\d+)(?:\/shocks\/(\d+))?/.exec(pointer) ?? [];
    const rows = byStress[Number(stress)] as Row[] | undefined;
    if (!rows) return undefined;
    const { place } = shock === undefined ? rows[0] : rows.filter(isShock)[Number(shock)];
    return { pointer: '/stress/dataset', detail: `In ${place}: ${detail}` };
  });
  return byStress.map(stressOf);
}

function isShock(row: Row): boolean {
  return row.parameter !== undefined || SIZES.some((size) => row[size] !== undefined);
}

/** Its dates and `propagate` may be in any of its rows, or repeated in all. */
function stressOf(rows: Row[]): Stress {
  const [from, to, propagate] = (['from', 'to', 'propagate'] as const).map((field) => {
    const given = rows.filter((row) => row[field] !== undefined);
    const other = given.find((row) => row[field] !== given[0][field]);
    if (other)
      refuseRow(other, ['stress'], `"${field}" differs from that of an earlier row of the same stress. Give it once.`);
    return given.at(0)?.[field];
  });
  const shocks = rows.filter(isShock).map((row) => shockOf(row, ['stress']));
  return { id: rows[0].id, shocks: shocks.length ? shocks : undefined, from, to, propagate: propagate === 'true' };
}
