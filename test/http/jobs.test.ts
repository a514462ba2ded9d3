import { randomUUID } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { bitsOf } from '../../bench/client.js';
import { preferredWait } from '../../src/http/job-watch.js';
import { compute } from '../support/compute.js';
import { endlessRequest, eventually, factorsRequest, smallRequest, useService } from '../support/service.js';

const service = useService();
const call = (...words) => service.client.call(...words);
const wait = { prefer: 'wait=60' };

describe('submitting and polling', () => {
  it("answers 202 with a Location, where the engine's own result appears", async () => {
    const accepted = await call('POST', '/v1/jobs', { ...smallRequest, label: 'close' });
    expect(accepted.status).toBe(202);
    expect(accepted.json).toMatchObject({ status: 'queued', progress: 0, label: 'close', finishedAt: null });

    const { json: job, headers } = await call('GET', accepted.headers.get('location'), undefined, wait);
    expect(job).toMatchObject({ id: accepted.json.id, status: 'succeeded', progress: 1 });
    expect(headers.has('retry-after')).toBe(false);
    expect(bitsOf(job.result)).toBe(bitsOf(compute(smallRequest)));
    expect(Date.parse(job.expiresAt)).toBeGreaterThan(Date.parse(job.finishedAt));
  });

  it('answers 200 with the result when asked to wait', async () => {
    expect(await call('POST', '/v1/jobs', smallRequest, wait)).toMatchObject({
      status: 200,
      json: { status: 'succeeded' },
    });
  });

  it.each([
    ['wait=5', 5],
    ['respond-async, Wait = "7"; x', 7],
    ['wait=600', 60],
    ['wait=-1', 0],
    ['await=5', 0],
  ])('reads Prefer: %s as %d seconds', (header, seconds) => expect(preferredWait(header)).toBe(seconds));

  it('draws a seed, and the stored request replays the job', async () => {
    const job = await service.client.run(factorsRequest(2, 4096));
    const { json: stored } = await call('GET', `/v1/jobs/${job.id}/request`);
    expect(stored.sampling.seed).toBe(job.result.run.seed);
    expect(bitsOf(await service.client.compute(stored))).toBe(bitsOf(job.result));
  });

  it('keeps a key named __proto__ as text', async () => {
    const series = JSON.stringify(Array.from({ length: 200 }, (_, index) => index));
    const model = `{"type":"scenarios","values":"loss","positions":[{"id":"a","series":${series}}],"derivatives":{"__proto__":${series}}}`;
    const body = `{"model":${model},"measures":[{"type":"mean"}],"sensitivities":{"wrt":["__proto__"]}}`;
    const { json } = await call('POST', '/v1/jobs', body, { ...wait, 'content-type': 'application/json' });
    expect(json.result.measures[0].sensitivities[0]).toMatchObject({
      parameter: '__proto__',
      estimate: expect.closeTo(99.5, 9),
    });
  });

  it('gives a job that fails in its run an error in the shape of a problem', async () => {
    const inputs = { x: { distribution: 'normal', mean: 0, sd: 1 } };
    const model = { type: 'formula', parameters: {}, inputs, loss: 'log(x + 3.9)' };
    const job = await service.client.run({
      ...smallRequest,
      model,
      sampling: { method: 'mc', samples: 2 ** 19, seed: 1 },
    });
    expect(job).toMatchObject({ status: 'failed', error: { status: 422, errors: [{ pointer: '/model/loss' }] } });
    expect((await call('GET', `/v1/jobs/${job.id}/result.csv`)).status).toBe(409);
  });
});

describe('bad requests', () => {
  const json = { 'content-type': 'application/json' };
  it.each([
    ['broken JSON', '{"model":', json, 400, 'unreadable'],
    ['no body', undefined, {}, 400, 'unreadable'],
    ['bytes that are not UTF-8', Buffer.from('{"label":"\xff"}', 'latin1'), json, 400, 'unreadable'],
    ['endless nesting', '['.repeat(100_000) + ']'.repeat(100_000), json, 400, 'unreadable'],
    ['a form', 'a=1', { 'content-type': 'application/x-www-form-urlencoded' }, 415, 'unsupported-media-type'],
    ['null', 'null', json, 422, 'invalid-request'],
    ['an unknown field', { ...smallRequest, sample: 5 }, {}, 422, 'invalid-request'],
  ])('refuses %s', async (_name, body, headers, status, code) => {
    const reply = await call('POST', '/v1/jobs', body, headers);
    expect(reply).toMatchObject({ status, json: { status, code, errors: [{ detail: expect.any(String) }] } });
    expect(reply.headers.get('content-type')).toContain('application/problem+json');
  });

  it('points at the field, and gives the way out', async () => {
    const { json } = await call('POST', '/v1/jobs', { ...smallRequest, measures: [{ type: 'var', level: 99 }] });
    expect(json.errors).toEqual([{ pointer: '/measures/0/level', detail: expect.stringContaining('0.99') }]);
  });

  it("finds no job under an id that is one of Redis's other keys", async () => {
    const { id } = await service.client.submit(smallRequest);
    for (const path of [randomUUID(), 'meta', `${id}:request`, `${id}/nothing`]) {
      expect((await call('GET', `/v1/jobs/${path}`)).json).toMatchObject({ status: 404, code: 'not-found' });
    }
    expect((await call('GET', '/v1/jobs/%E0%A4%A')).json).toMatchObject({ status: 400, code: 'unreadable' });
  });
});

describe('Idempotency-Key', () => {
  it('makes one job of racing repeats, whatever the order of their fields', async () => {
    const request = { ...factorsRequest(2, 4096), label: 'race' };
    const reordered = Object.fromEntries(Object.entries(request).reverse());
    const submit = (_, index) => service.client.submit(index % 2 ? request : reordered, { 'idempotency-key': 'race' });
    const jobs = await Promise.all(Array.from({ length: 12 }, submit));
    expect(new Set(jobs.map(({ id }) => id)).size).toBe(1);
    expect((await call('GET', '/v1/jobs?label=race')).json.items).toHaveLength(1);
  });

  it('refuses the same key with another request', async () => {
    const key = { 'idempotency-key': 'once' };
    const replies = await Promise.all(
      [1, 2].map((seed) => call('POST', '/v1/jobs', factorsRequest(2, 4096, seed), key)),
    );
    expect(replies.map(({ status }) => status).sort()).toEqual([202, 422]);
    expect(replies.map(({ json }) => json.code)).toContain('idempotency-key-reused');
  });
});

describe('the list', () => {
  it('pages newest first, without results, and filters', async () => {
    const ids = [];
    for (let count = 0; count < 5; count++)
      ids.unshift((await service.client.run({ ...smallRequest, label: 'a, b: ü' })).id);
    const query = `/v1/jobs?label=${encodeURIComponent('a, b: ü')}`;
    const first = (await call('GET', `${query}&limit=3`)).json;
    const second = (await call('GET', `${query}&limit=2&status=succeeded&cursor=${first.nextCursor}`)).json;
    expect([...first.items, ...second.items].map(({ id }) => id)).toEqual(ids);
    expect(second.nextCursor).toBeNull();
    expect(first.items[0]).not.toHaveProperty('result');
    expect((await call('GET', `${query}&status=failed`)).json.items).toEqual([]);
  });

  it.each(['limit=0', 'cursor=x', 'status=done', 'sort=up'])('refuses %s', async (query) => {
    const { json } = await call('GET', `/v1/jobs?${query}`);
    expect(json).toMatchObject({ status: 422, errors: [{ pointer: `/${query.split('=')[0]}` }] });
  });
});

describe('a long job', () => {
  it('reports progress, lets small jobs by, and stops when cancelled', async () => {
    const accepted = await call('POST', '/v1/jobs', endlessRequest, { prefer: 'wait=0.05' });
    expect(accepted.status).toBe(202);
    expect(accepted.headers.get('retry-after')).toBe('1');
    const path = `/v1/jobs/${accepted.json.id}`;
    const stream = await fetch(`${service.client.url}${path}/events`);
    const waiting = call('GET', path, undefined, wait);

    await service.client.compute(smallRequest);
    await eventually(async () => expect((await call('GET', path)).json.progress).toBeGreaterThan(0));
    expect((await call('GET', `${path}/report`)).text).toContain('<progress');
    expect((await call('GET', '/v1/jobs?status=running')).json.items).toMatchObject([{ id: accepted.json.id }]);

    expect((await call('POST', `${path}/cancel`, '', { 'content-type': 'application/json' })).json.status).toBe(
      'cancelled',
    );
    expect((await waiting).json.status).toBe('cancelled');
    const events = [...(await stream.text()).matchAll(/^data: (.*)$/gm)].map(([, data]) => JSON.parse(data));
    expect(stream.headers.get('content-type')).toBe('text/event-stream');
    expect(events.map(({ status }) => status).slice(-2)).toEqual(['running', 'cancelled']);
  });

  it('stays as it is if it has finished', async () => {
    const job = await service.client.run(smallRequest);
    expect((await call('POST', `/v1/jobs/${job.id}/cancel`)).json).toEqual(job);
  });
});

describe('other views', () => {
  it('serves the result as CSV and as a page, with text kept as text', async () => {
    const { id, result } = await service.client.run({ ...smallRequest, label: '<script>alert(1)</script>\r\n' });
    const [csv, page] = await Promise.all(
      ['result.csv', 'report'].map((view) => call('GET', `/v1/jobs/${id}/${view}`)),
    );
    expect(csv.headers.get('content-type')).toContain('text/csv');
    expect(csv.text).toContain(String(result.measures[0].estimate));
    expect(page.headers.get('content-security-policy')).toContain("default-src 'none'");
    expect(page.text).toContain('<svg');
    expect(page.text).not.toContain('<script>');
  });

  it('has health, readiness and metrics, and leads from / to the docs', async () => {
    await service.client.compute(smallRequest);
    expect((await call('GET', '/healthz')).status).toBe(200);
    expect((await call('GET', '/readyz')).status).toBe(200);
    expect((await call('GET', '/')).headers.get('location')).toBe('/docs');
    const { text } = await call('GET', '/metrics');
    expect(text).toMatch(/^tailgrad_http_requests_total\{method="POST",route="\/v1\/jobs",status="200"\} [1-9]/m);
    for (const name of ['job_duration_seconds_count', 'scenarios_per_second', 'workers']) {
      expect(text).toMatch(new RegExp(`^tailgrad_${name} [1-9]`, 'm'));
    }
    expect(text).toMatch(/^tailgrad_queue_depth \d/m);
  });

  it('logs the request and job ids, and never the positions', async () => {
    const model = { type: 'delta-gamma', factors: [{ id: 'SECRET', delta: 1, volatility: 1 }] };
    await call('POST', '/v1/jobs', {
      ...smallRequest,
      model: { ...model, factors: [...model.factors, ...model.factors] },
    });
    const { id } = await service.client.run({ ...smallRequest, model }, { 'x-request-id': 'trace-7' });
    await eventually(() => {
      const entries = service.server.lines.filter((line) => line.includes(id)).map((line) => JSON.parse(line));
      expect(entries).toMatchObject([{ reqId: 'trace-7' }, { reqId: 'trace-7' }]);
    });
    expect(service.server.lines.join()).not.toContain('SECRET');
  });
});
