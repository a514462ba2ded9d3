import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { checkExposure, readSettings, VARIABLE_NAMES } from '../../src/cli/settings.js';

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
  ])('refuse %s=%s by name and value', (name, value) => {
    expect(() => readSettings({ [name]: value })).toThrow(`${name} is "${value}". Give`);
  });

  it.each([
    ['API_KEYS', 'hunter2'],
    ['API_KEYS', 'a:hunter2,b:hunter2'],
    ['API_KEYS', 'a:hunter2,b:'],
    ['REDIS_URL', 'http://:hunter2@localhost'],
  ])('refuse %s=%s without showing the secret', (name, value) => {
    expect(() => readSettings({ [name]: value })).toThrow(new RegExp(`^${name} is not valid(?!.*hunter2)`, 's'));
  });

  it('are all in the manual', () => {
    const manual = readFileSync('docs/operations.md', 'utf8');
    expect(VARIABLE_NAMES.filter((name) => !manual.includes(`\`${name}\``))).toEqual([]);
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
