// Small files and slips that could give a believable wrong number. Each value is a closed form or a count.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { FORMATS } from '../tables/support.js';
import { runOn } from './run-files.js';

const cases = ['tables', 'doubts'].flatMap((name) =>
  JSON.parse(readFileSync(new URL(`cases/${name}.json`, import.meta.url), 'utf8')),
);

describe.each(FORMATS)('in %s', (format, saved) => {
  // A workbook has no separators, so a file with semicolons has no such twin.
  const own = cases.filter(({ datasets }) => format === 'CSV' || (datasets && !datasets.file.includes(';')));

  test.each(own)('$about', async ({ datasets, request, ...wanted }) => {
    const files = datasets ? { file: saved(datasets.file) } : {};
    const result = await runOn(files, request.model, request);
    const codes = result.warnings.map(({ code }) => code);
    expect(codes).toEqual(wanted.quiet ? [] : expect.arrayContaining(wanted.warns ?? []));
    for (const { measure, value, within } of wanted.expect ?? []) {
      expect(result.measures[measure].estimate).toBeNear(value, { within });
    }
    for (const { path, value } of wanted.values ?? []) expect(result).toHaveProperty(path, value);
    const { value, within } = wanted.presentValue ?? {};
    if (within) expect(result.presentValue).toBeNear(value, { within });
  });
});
