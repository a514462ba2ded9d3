// What `explain.since` names is found by the service, and pinned.
import { Redis } from 'ioredis';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { bitsOf, Client } from '../../bench/client.js';
import { fireNow } from '../support/schedules.js';
import { datasetRequest, eventually, pnlCsv, redisSocketIn, smallRequest, useService } from '../support/service.js';

const service = useService({ API_KEYS: 'desk:secret-of-the-desk,other:secret-of-another' });
let client, stranger;
beforeAll(() => {
  [client, stranger] = ['secret-of-the-desk', 'secret-of-another'].map(
    (secret) => new Client(service.client.url, { authorization: `Bearer ${secret}` }),
  );
});

/** Its VaR is 95 times the dataset's scale. */
const since = (dataset, earlier) => ({
  ...datasetRequest(dataset),
  sampling: { batches: 8 },
  explain: { since: earlier },
});
const requestOf = async ({ id }) => (await client.call('GET', `/v1/jobs/${id}/request`)).json;
const figuresOf = ({
  explain: {
    measures: [{ before, parts }],
  },
}) => [before, ...parts].map(({ estimate }) => estimate);

it("explains from a job's own data, and replays once that job and the data are gone", async () => {
  await client.call('PUT', '/v1/datasets/pnl', pnlCsv(1));
  const first = await client.run(datasetRequest('pnl'));
  const { version } = (await client.call('PUT', '/v1/datasets/pnl', pnlCsv(3))).json;
  const second = await client.run(since('pnl', first.id));
  expect(figuresOf(second.result)).toEqual([95, 190, 0]);
  expect(second.result.explain.since).toEqual({ jobId: first.id });
  expect(second.result.model.data.datasets).toEqual([{ name: 'pnl', version }]);

  await client.call('DELETE', `/v1/jobs/${first.id}`);
  await client.call('DELETE', '/v1/datasets/pnl');
  expect(bitsOf(await client.compute(await requestOf(second)))).toBe(bitsOf(second.result));
});

it('takes a model that names datasets, and points at a fault in them', async () => {
  await client.call('PUT', '/v1/datasets/old', pnlCsv(2));
  await client.call('PUT', '/v1/datasets/new', pnlCsv(1));
  const { model } = datasetRequest('old');
  expect(figuresOf(await client.compute(since('new', { model })))).toEqual([190, -95, 0]);
  for (const [change, pointer] of [
    [{ dataset: 'nowhere' }, '/explain/since/model/dataset'],
    [{ positions: [{ id: 'nobody' }] }, '/explain/since/model/positions/0'],
  ]) {
    const { json } = await client.call('POST', '/v1/jobs', since('new', { model: { ...model, ...change } }));
    expect(json).toMatchObject({ status: 422, errors: [{ pointer: expect.stringContaining(pointer) }] });
  }
});

it("does not find another key's job, and has no previous run outside a schedule", async () => {
  const { id } = await stranger.run(smallRequest);
  const refusalFor = async (earlier) =>
    (await client.call('POST', '/v1/jobs', { ...smallRequest, explain: { since: earlier } })).text;
  const [ofAnother, ofNobody] = await Promise.all([id, 'no-such-job'].map(refusalFor));
  expect(JSON.parse(ofAnother)).toMatchObject({
    status: 404,
    code: 'not-found',
    errors: [{ pointer: '/explain/since' }],
  });
  expect(ofAnother.replaceAll(id, 'no-such-job')).toBe(ofNobody);
  expect(JSON.parse(await refusalFor(`${id}:request`)).status).toBe(404);
  expect(JSON.parse(await refusalFor('previous'))).toMatchObject({
    status: 422,
    detail: expect.stringContaining('no schedule'),
  });
});

it('explains each run of a schedule from the last that succeeded, and never fails a run for want of one', async () => {
  const redis = new Redis(redisSocketIn(service.dataDir), { maxRetriesPerRequest: null });
  onTestFinished(() => redis.disconnect());
  let runs = 0;
  async function runOn(scale) {
    await (scale
      ? client.call('PUT', '/v1/datasets/daily', pnlCsv(scale))
      : client.call('DELETE', '/v1/datasets/daily'));
    await fireNow(redis, 'desk', 'daily');
    runs++;
    return eventually(async () => {
      const { items } = (await client.call('GET', '/v1/schedules/daily/runs')).json;
      expect(items).toHaveLength(runs);
      return client.finish(await client.job(items[0].jobId));
    });
  }
  const put = (job) => client.call('PUT', '/v1/schedules/daily', { cron: '0 0 1 1 *', job });
  const expectNone = ({ result }, reason) => {
    expect(result.explain).toBeUndefined();
    expect(result.warnings).toContainEqual({ code: 'nothing-to-explain', message: expect.stringContaining(reason) });
  };

  await client.call('PUT', '/v1/datasets/daily', pnlCsv(1));
  expect((await put(since('daily', 'previous'))).status).toBe(201);
  expectNone(await runOn(1), 'nothing to compare with');
  const second = await runOn(2);
  expect((await runOn(0)).status).toBe('failed');
  const fourth = await runOn(5);
  expect([second, fourth].map(({ result }) => figuresOf(result))).toEqual([
    [95, 95, 0],
    [190, 285, 0],
  ]);
  // However far off the next run is, this one is kept until then.
  expect(Date.parse(fourth.expiresAt)).toBeGreaterThan(Date.UTC(new Date(fourth.createdAt).getUTCFullYear() + 1, 0, 1));
  // It holds the second run's model, and nothing of the first.
  const { model } = await requestOf(second);
  expect((await requestOf(fourth)).explain).toEqual({ since: { jobId: second.id, model } });

  await client.call('DELETE', `/v1/jobs/${fourth.id}`);
  expectNone(await runOn(6), 'has expired or was deleted');
  await put({ ...smallRequest, explain: { since: 'previous' } });
  expectNone(await runOn(6), 'no parameter in common');
});
