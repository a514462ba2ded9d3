import { execFileSync } from 'node:child_process';
import { expect, it } from 'vitest';
import * as library from '../src/index.js';
import { smallRequest } from './support/service.js';

it('exports the engine and nothing internal', () => {
  expect(Object.keys(library).sort()).toEqual(['RequestError', 'compute', 'requestSchema', 'resultSchema']);
});

it('computes, reports progress, and draws a seed that replays the run', () => {
  const fractions = [];
  const result = library.compute(
    { ...smallRequest, sampling: { samples: 4096 } },
    { onProgress: (done) => fractions.push(done) },
  );
  expect(library.resultSchema.parse(result)).toEqual(result);
  expect(fractions).not.toEqual([]);
  expect(library.compute({ ...smallRequest, sampling: { samples: 4096, seed: result.run.seed } }).measures).toEqual(
    result.measures,
  );
});

it('throws a RequestError for a wrong request', () => {
  expect(() => library.compute({ ...smallRequest, measures: [] })).toThrow(library.RequestError);
});

it('is found under its own name, with its kernels and its Sobol table', () => {
  const request = JSON.stringify({ ...smallRequest, sampling: { method: 'sobol', samples: 4096 } });
  const program = `import { compute } from 'tailgrad'; console.log(compute(${request}).run.sampler);`;
  expect(execFileSync(process.execPath, ['--input-type=module', '-e', program], { encoding: 'utf8' })).toBe('sobol\n');
});
