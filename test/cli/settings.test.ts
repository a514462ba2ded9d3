import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { checkExposure, readSettings, VARIABLE_NAMES } from '../../src/cli/settings.js';
import { temporaryFolder } from '../support/service.js';

describe('settings', () => {
  it('have the stated defaults, also when a variable is empty', () => {
    expect(readSettings({ PORT: '' })).toMatchObject({
      HOST: '127.0.0.1',
      PORT: 3000,
      DATA_DIR: '.tailgrad',
      API_KEYS: [],
    });
  });

  it.each([
    ['PORT', 'eighty'],
    ['THREADS', '0'],
    ['MAX_BODY_MB', '-1'],
    ['LOG_LEVEL', 'loud'],
    ['BASE_PATH', '//elsewhere'],
    ['TRUSTED_PROXIES', '127.0.0.1/33'],
  ])('refuse %s=%s by name and value', (name, value) => {
    expect(() => readSettings({ [name]: value })).toThrow(`${name} is "${value}". Give`);
  });

  it.each([
    ['API_KEYS', 'hunter2'],
    ['API_KEYS', 'a:hunter2,b:hunter2'],
    ['API_KEYS', 'a:hunter2,b:'],
    ['REDIS_URL', 'http://:hunter2@localhost'],
    ['REDIS_URL', 'redis://:hunter2@localhost/risk'],
  ])('refuse %s=%s without showing the secret', (name, value) => {
    expect(() => readSettings({ [name]: value })).toThrow(new RegExp(`^${name} is not valid(?!.*hunter2)`, 's'));
  });

  it('are all in the manual', () => {
    const manual = readFileSync('docs/operations.md', 'utf8');
    expect(VARIABLE_NAMES.filter((name) => !manual.includes(`\`${name}\``))).toEqual([]);
  });
});

describe('a secret in a file', () => {
  const folder = temporaryFolder();
  const fileOf = (name, text) => {
    writeFileSync(join(folder, name), text);
    return join(folder, name);
  };

  it('is read, with a key on each line or several on one', () => {
    const files = {
      API_KEYS_FILE: fileOf('keys', 'a:1,b:2\r\nc:3\n\n'),
      REDIS_URL_FILE: fileOf('url', 'redis://localhost\n'),
    };
    const { API_KEYS, REDIS_URL } = readSettings(files);
    expect([API_KEYS.map(({ name }) => name), REDIS_URL]).toEqual([['a', 'b', 'c'], 'redis://localhost']);
  });

  it('is refused if it is missing, empty, wrong or given twice', () => {
    const refusal = (environment) => expect(() => readSettings(environment));
    refusal({ API_KEYS_FILE: join(folder, 'none') }).toThrow('ENOENT');
    refusal({ API_KEYS_FILE: fileOf('empty', '\n') }).toThrow('is empty');
    refusal({ API_KEYS_FILE: fileOf('wrong', 'hunter2') }).toThrow(
      /^The content of API_KEYS_FILE is not valid(?!.*hunter2)/,
    );
    refusal({ API_KEYS_FILE: fileOf('right', 'a:1'), API_KEYS: 'a:1' }).toThrow('both set');
  });
});

describe('with no keys', () => {
  const check = (environment) => () => checkExposure(readSettings(environment));

  it.each(['127.0.0.1', '127.1.2.3', '::1', 'localhost'])('%s may be listened on', (HOST) =>
    expect(check({ HOST })).not.toThrow(),
  );

  it.each(['0.0.0.0', '::', '127.example.com'])('%s may not, unless that is meant', (HOST) => {
    expect(check({ HOST })).toThrow('API_KEYS');
    expect(check({ HOST, ALLOW_NO_AUTH: 'false' })).toThrow('API_KEYS');
    expect(check({ HOST, ALLOW_NO_AUTH: 'true' })).not.toThrow();
    expect(check({ HOST, API_KEYS: 'desk:secret' })).not.toThrow();
  });
});

it('docker-compose.yml needs a key, sets only real settings, and publishes only the API', () => {
  const { api, worker, redis } = parse(readFileSync('docker-compose.yml', 'utf8'), { merge: true }).services;
  expect(api.environment.API_KEYS).toMatch(/^\$\{API_KEYS:\?/);
  expect(VARIABLE_NAMES).toEqual(expect.arrayContaining(Object.keys({ ...api.environment, ...worker.environment })));
  expect([api, worker, redis].map(({ ports }) => ports?.length)).toEqual([1, undefined, undefined]);
  expect(parseInt(worker.stop_grace_period)).toBeGreaterThan(readSettings({}).SHUTDOWN_SECONDS);
});

it('docker-compose.yml passes every setting on, and gives each service the memory that the default quotas need', () => {
  const { api, worker, redis } = parse(readFileSync('docker-compose.yml', 'utf8'), { merge: true }).services;
  const lacking = ({ environment }) => VARIABLE_NAMES.filter((name) => !(name in environment)).sort();
  expect(lacking(api)).toEqual(['DATA_DIR', 'HOST', 'PORT']);
  expect(lacking(worker)).toEqual(['API_KEYS', 'API_KEYS_FILE', 'DATA_DIR', 'HOST', 'PORT']);

  const { MAX_JOB_MEMORY_MB, MAX_STORED_MB, MAX_FLOW_MB } = readSettings({});
  const defaultOf = (text) => Number(/:-(\d+)/.exec(text)[1]);
  const [apiMb, workerMb, redisMb, maxmemoryMb] = [
    api.mem_limit,
    worker.mem_limit,
    redis.mem_limit,
    redis.command.at(-1),
  ].map((text) => 1024 * defaultOf(text));
  expect(apiMb).toBeGreaterThan(2 * MAX_JOB_MEMORY_MB);
  expect(workerMb).toBeGreaterThan(defaultOf(worker.environment.THREADS) * MAX_JOB_MEMORY_MB);
  expect(maxmemoryMb).toBeGreaterThan(MAX_STORED_MB + 4 * MAX_FLOW_MB);
  expect(redisMb).toBeGreaterThanOrEqual(2 * maxmemoryMb);
});
