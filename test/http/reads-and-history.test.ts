// Large reads, deletion, quotas, a schedule's history, and life behind a proxy.
import { Redis } from 'ioredis';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { checkBodySize } from '../../src/jobs/body-size.js';
import { keys } from '../../src/store/keys.js';
import { KEPT_RUNS } from '../../src/store/runs.js';
import { fireNow } from '../support/schedules.js';
import {
  datasetRequest,
  eventually,
  factorsRequest,
  pnlCsv,
  redisSocketIn,
  smallRequest,
  useService,
} from '../support/service.js';

const service = useService({
  BASE_PATH: '/risk',
  TRUSTED_PROXIES: '127.0.0.1',
  MAX_STORED_MB: '2',
  MAX_JOB_MEMORY_MB: '128',
});
const call = (...words) => service.client.call(...words);
const usage = async () => (await call('GET', '/v1/usage')).json;
const NEW_YEAR = '0 0 1 1 *';

let redis;
beforeAll(() => void (redis = new Redis(redisSocketIn(service.dataDir))));
afterAll(() => redis.disconnect());

describe('a large result', () => {
  const request = { ...factorsRequest(2000, 256, 1), contributions: true };
  let path, before;

  beforeAll(async () => {
    before = await usage();
    path = `/v1/jobs/${(await service.client.run(request, { 'idempotency-key': 'large' })).id}`;
  });

  it('comes whole, in slices, compressed or not', async () => {
    const [plain, packed] = await Promise.all(
      ['identity', 'gzip'].map((coding) => call('GET', path, undefined, { 'accept-encoding': coding })),
    );
    expect(Number(plain.headers.get('content-length'))).toBeGreaterThan(256 * 1024);
    expect([plain, packed].map(({ headers }) => headers.get('content-encoding'))).toEqual([null, 'gzip']);
    expect(packed.text).toBe(plain.text);
    expect(plain.json.result.measures[1].contributions).toHaveLength(2000);
  });

  it('can be left out', async () => {
    const { json } = await call('GET', `${path}?result=false`);
    expect([json.status, json.result]).toEqual(['succeeded', undefined]);
    expect((await call('GET', `${path}?result=perhaps`)).status).toBe(422);
  });

  it.each(['', '/request', '/result.csv'])('is not sent again under its ETag: %s', async (view) => {
    const tagOf = async (query = '') => (await call('GET', path + view + query)).headers.get('etag');
    const again = (tag) => call('GET', path + view, undefined, { 'if-none-match': tag });
    expect(await again(await tagOf())).toMatchObject({ status: 304, text: '' });
    expect((await again(view ? '"other"' : await tagOf('?result=false'))).status).toBe(200);
  });

  it('has an event stream that a browser does not open again', async () => {
    const [, id] = /^id: (.*)$/m.exec((await call('GET', `${path}/events`)).text);
    expect((await call('GET', `${path}/events`, undefined, { 'last-event-id': id })).status).toBe(204);
  });

  it('counts as stored until its job is deleted, which frees its idempotency key too', async () => {
    expect((await usage()).storedBytes - before.storedBytes).toBeGreaterThan(256 * 1024);
    expect([(await call('DELETE', path)).status, (await call('DELETE', path)).status]).toEqual([204, 404]);
    expect(await usage()).toEqual(before);
    const { id } = await service.client.run(smallRequest, { 'idempotency-key': 'large' });
    await call('DELETE', `/v1/jobs/${id}`);
  });

  it('is refused at submission if there is no room for it', async () => {
    const measures = Array.from({ length: 10 }, (_, k) => ({ type: 'cvar', level: 0.5 + k / 50 }));
    expect((await call('POST', '/v1/jobs', { ...request, measures })).json.code).toBe('storage-full');
    expect((await usage()).limits.storedBytes).toBe(2 * 2 ** 20);
  });
});

describe('a body', () => {
  const obligors = (count) => `{"model":{"type":"credit","obligors":[${Array(count).fill('{}')}]},"measures":[]}`;

  it('that would outgrow its thread is refused before it is parsed', async () => {
    const padded = `{"label":[${Array(2_000_000).fill('{}')}]}`;
    expect((await call('POST', '/v1/jobs', padded, { 'content-type': 'application/json' })).json.detail).toContain(
      'MAX_JOB_MEMORY_MB',
    );
  });

  it('has its items counted, and nothing else', () => {
    const check = (text) => () => checkBodySize(Buffer.from(text), { maxItems: 3, maxJobBytes: 1e9 });
    expect(check(obligors(4))).toThrow('The model has 4 items');
    expect(check(obligors(3))).not.toThrow();
    expect(check('{"positions":[{"id":"{\\"[{{","fixings":[[],[],[],[]]}],"measures":[{},{},{},{}]}')).not.toThrow();
  });
});

describe("a schedule's history", () => {
  const runs = async (query = '') => (await call('GET', `/v1/schedules/close/runs${query}`)).json;

  async function fire() {
    const [latest] = (await runs()).items;
    await fireNow(redis, 'default', 'close');
    return eventually(async () => {
      const [run] = (await runs()).items;
      expect(run.jobId).not.toBe(latest?.jobId);
      expect(['succeeded', 'failed']).toContain(run.status);
      return run;
    });
  }

  it('outlasts its jobs, in pages and as CSV, and counts the runs that fail', async () => {
    await call('PUT', '/v1/datasets/pnl', pnlCsv(1));
    await call('PUT', '/v1/schedules/close', {
      cron: NEW_YEAR,
      job: { ...datasetRequest('pnl'), contributions: true },
    });
    const first = await fire();
    await call('DELETE', '/v1/datasets/pnl');
    const second = await fire();
    const { type, level, estimate, standardError, interval } = (await service.client.job(first.jobId)).result
      .measures[0];
    expect([first.measures, estimate]).toEqual([[{ type, level, estimate, standardError, interval }], 95]);
    expect(second).toMatchObject({ status: 'failed', measures: [], error: { code: 'unknown-dataset' } });

    for (const { jobId } of [first, second]) await call('DELETE', `/v1/jobs/${jobId}`);
    const page = await runs('?limit=1');
    expect([page.items, await runs(`?cursor=${page.nextCursor}`)]).toEqual([
      [second],
      { items: [first], nextCursor: null },
    ]);
    expect((await call('GET', '/v1/schedules/close/runs.csv')).text.split('\r\n').slice(1)).toEqual([
      `${first.time},${first.jobId},succeeded,,,0,VaR 95%,95,${standardError},${interval},`,
      `${second.time},${second.jobId},failed,,,,,,,,,unknown-dataset`,
      '',
    ]);
    const latest = await call('GET', '/v1/schedules/close/runs?format=csv&limit=1');
    expect([first, second].map(({ jobId }) => latest.text.includes(jobId))).toEqual([false, true]);
    const report = await call('GET', '/v1/schedules/close/report');
    expect(report.headers.get('content-security-policy')).toContain("default-src 'none'");
    expect(report.text).toMatch(/Your own scenarios[^]*The latest run[^]*unknown-dataset[^]*VaR 95%[^]*>95\.0</);
    expect(report.text).toContain(`href="../../jobs/${first.jobId}/report"`);
    const { text } = await call('GET', '/metrics');
    expect(text).toMatch(/^tailgrad_scheduled_runs_failed_total 1$/m);
    expect(text).toMatch(/^tailgrad_oldest_waiting_job_age_seconds 0$/m);
  });

  it('lists a run that an earlier version finished, and so has no row', async () => {
    await call('PUT', '/v1/datasets/pnl', pnlCsv(2));
    const run = await fire();
    const [row] = await redis.zpopmax(keys.runs('default', 'close'));
    await redis.decrby(keys.bytes('default'), row.length);
    expect((await runs()).items[0]).toEqual(run);
    await call('DELETE', `/v1/jobs/${run.jobId}`);
  });

  it('keeps no body of a run that the quota refuses, and in the end no job', async () => {
    await redis.incrby(keys.bytes('default'), 2 * 2 ** 20);
    const run = await fire();
    expect(run.error.code).toBe('storage-full');
    expect((await call('GET', `/v1/jobs/${run.jobId}/request`)).json).toEqual({});
    await redis.incrby(keys.bytes('default'), 2 ** 20);
    const { jobId } = await fire();
    await eventually(async () => expect((await call('GET', `/v1/jobs/${jobId}`)).status).toBe(404));
    await redis.decrby(keys.bytes('default'), 3 * 2 ** 20);
    await call('DELETE', `/v1/jobs/${run.jobId}`);
  });

  it('keeps the latest runs only, and goes with its schedule', async () => {
    const old = Array.from({ length: KEPT_RUNS }, (_, k) => [-k, `{"time":0,"jobId":"${k}","status":"cancelled"}`]);
    await redis.zadd(keys.runs('default', 'close'), ...old.flat());
    await redis.incrby(keys.bytes('default'), old.map(([, row]) => row).join('').length);
    const { jobId } = await fire();
    expect(await redis.zcard(keys.runs('default', 'close'))).toBe(KEPT_RUNS);
    for (const path of [`jobs/${jobId}`, 'schedules/close', 'datasets/pnl']) await call('DELETE', `/v1/${path}`);
    expect([(await runs()).status, (await usage()).storedBytes]).toEqual([404, 0]);
  });

  it.each([
    ['BST', 'Europe/London'],
    ['est', 'America/New_York'],
  ])('is never in the zone %s, and the advice to give %s works', async (abbreviation, zone) => {
    const put = (timezone) => call('PUT', '/v1/schedules/zoned', { cron: NEW_YEAR, timezone, job: smallRequest });
    expect((await put(abbreviation)).json.errors).toEqual([
      { pointer: '/timezone', detail: expect.stringContaining(zone) },
    ]);
    expect((await put(zone)).json.timezone).toBe(zone);
    const stored = JSON.parse(await redis.hget(keys.schedules('default'), 'zoned'));
    await redis.hset(
      keys.schedules('default'),
      'zoned',
      JSON.stringify({ ...stored, timezone: abbreviation.toUpperCase() }),
    );
    expect((await call('GET', '/v1/schedules/zoned')).json.timezone).toBe(abbreviation.toUpperCase());
  });
});

describe('behind a proxy', () => {
  it('links carry the prefix, whether or not the proxy takes it off', async () => {
    for (const prefix of ['', '/risk']) {
      const { headers, json } = await call('POST', `${prefix}/v1/jobs`, smallRequest);
      expect(headers.get('location')).toBe(`/risk/v1/jobs/${json.id}`);
      expect((await call('GET', prefix || '/')).headers.get('location')).toBe('/risk/docs');
    }
    expect((await call('GET', '/risk/openapi.json')).json.servers).toEqual([{ url: '/risk' }]);
    expect((await call('GET', '/risk/docs')).text).not.toMatch(/(src|href)="\//);
  });

  it("a write is logged with its key, its object and the caller's address", async () => {
    await call('PUT', '/v1/datasets/audited', pnlCsv(1), { 'x-forwarded-for': '127.0.0.9' });
    const line = await eventually(() => JSON.parse(service.server.lines.find((line) => line.includes('audited'))));
    expect(line).toMatchObject({ method: 'PUT', status: 201, key: 'default', object: 'audited', address: '127.0.0.9' });
  });
});
