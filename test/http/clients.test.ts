import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { bitsOf } from '../../bench/client.js';
import { smallRequest, useService } from '../support/service.js';
import { workbook } from '../tables/support.js';

const service = useService({ MAX_BODY_MB: '0.1', MAX_DATASET_MB: '0.2' });
const JSON_TYPE = { 'content-type': 'application/json' };
const text = JSON.stringify(smallRequest);
const post = (body, encoding) =>
  service.client.call('POST', '/v1/jobs', body, { ...JSON_TYPE, ...(encoding && { 'content-encoding': encoding }) });
const upload = (body, headers = {}) =>
  service.client.call('PUT', '/v1/datasets/x', body, { 'content-encoding': 'gzip', ...headers });

describe('a compressed body', () => {
  test.each([
    ['gzip', gzipSync],
    ['deflate', deflateSync],
    ['br', brotliCompressSync],
    ['UTF-8', Buffer.from],
  ])('is read with Content-Encoding: %s', async (encoding, compress) => {
    const { result } = await service.client.finish((await post(compress(text), encoding)).json);
    expect(bitsOf(result)).toBe(bitsOf(await service.client.compute(smallRequest)));
  });

  test('may be a workbook, or a whole form', async () => {
    expect((await upload(gzipSync(workbook({ A: [['x'], [1], [2]] })))).json).toMatchObject({ rows: 2 });
    const form = new FormData();
    form.set('file', new Blob(['x\n1\n2\n3\n']), 'x.csv');
    const encoded = new Response(form);
    const type = { 'content-type': encoded.headers.get('content-type') };
    expect((await upload(gzipSync(await encoded.arrayBuffer()), type)).json).toMatchObject({ rows: 3 });
  });

  test("unpacks to no more than the route's limit", async () => {
    const padded = gzipSync(text + ' '.repeat(150_000));
    expect((await post(padded, 'gzip')).json).toMatchObject({
      status: 413,
      detail: expect.stringContaining('MAX_BODY_MB'),
    });
    expect((await upload(gzipSync('1234\n'.repeat(30_000)))).json).toMatchObject({ rows: 30_000 });
    expect((await upload(gzipSync('1234\n'.repeat(50_000)))).json.detail).toContain('0.2 MB (MAX_DATASET_MB)');
  });

  test('is refused if it is cut short, undeclared or of another kind', async () => {
    expect((await post(gzipSync(text).subarray(0, 30), 'gzip')).json).toMatchObject({ status: 400 });
    expect((await post(gzipSync(text))).json.detail).toContain('Content-Encoding: gzip');
    expect((await post(text, 'zstd')).json).toMatchObject({ status: 415 });
  });
});

test("a repeated key's warning reaches the result, and stays with a schedule", async () => {
  const repeated = text.replace('"delta":', '"delta":5,"delta":');
  const { warnings } = await service.client.compute(smallRequest);
  const { result } = await service.client.finish((await post(repeated)).json);
  expect(result?.warnings).toEqual([
    { code: 'repeated-key', message: expect.stringContaining('0/delta') },
    ...warnings,
  ]);

  await service.client.call('PUT', '/v1/schedules/s', `{"cron":"0 0 1 1 *","job":${repeated}}`, JSON_TYPE);
  const { json } = await service.client.call('GET', '/v1/schedules/s');
  expect(json).toMatchObject({ warnings: [{ code: 'repeated-key' }] });
});

test.each([
  ['PUT', '/v1/jobs', 405, 'Use GET /v1/jobs or POST /v1/jobs.'],
  ['POST', '/v1/datasets/x?decimal=comma', 405, 'PUT /v1/datasets/x'],
  ['GET', '/v1/jobs/1/cancel', 405, 'Use POST /v1/jobs/1/cancel.'],
  ['POST', '/v1/jobs/', 404, 'POST /v1/jobs, with no slash at the end.'],
  ['GET', '/v1/jobs/', 404, 'GET /v1/jobs or'],
  ['GET', '/v1/datasets/', 404, 'Use GET /v1/datasets,'],
  ['PUT', '/v1/datasets/x/', 404, 'PUT /v1/datasets/x'],
  ['POST', '/jobs', 404, 'POST /v1/jobs.'],
  ['GET', '/v1/job', 404, '/docs'],
])('%s %s says what the route is', async (method, path, status, advice) => {
  const reply = await service.client.call(method, path, method === 'GET' ? undefined : smallRequest);
  expect(reply.json).toMatchObject({ status, detail: expect.stringContaining(advice) });
  expect(reply.headers.has('allow')).toBe(status === 405);
});
