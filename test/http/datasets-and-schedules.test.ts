import { Queue } from 'bullmq';
import { Redis } from 'ioredis';
import { describe, expect, it } from 'vitest';
import { bitsOf } from '../../bench/client.js';
import { SCHEDULES_QUEUE } from '../../src/jobs/queues.js';
import { keys } from '../../src/store/keys.js';
import { datasetRequest, eventually, pnlCsv, redisSocketIn, smallRequest, useService } from '../support/service.js';

const service = useService({ MAX_DATASET_MB: '1' });
const call = (...words) => service.client.call(...words);
const varOf = (result) => result.measures[0].estimate;

function form(...files) {
  const body = new FormData();
  for (const file of files) body.append('file', new Blob([file]), 'pnl.csv');
  return body;
}

describe('datasets', () => {
  it('are created, replaced, described, listed and deleted', async () => {
    const path = `/v1/datasets/${encodeURIComponent('Société 1')}`;
    const created = await call('PUT', path, pnlCsv(1));
    expect(created).toMatchObject({ status: 201, json: { name: 'Société 1', rows: 100 } });
    expect(created.headers.get('location')).toBe(path);
    const replaced = await call('PUT', path, form(pnlCsv(1)));
    expect(replaced).toMatchObject({ status: 200, json: { version: created.json.version } });
    expect((await call('GET', path)).json).toEqual(replaced.json);
    expect((await call('GET', '/v1/datasets')).json.items).toContainEqual(replaced.json);
    expect((await call('DELETE', path)).status).toBe(204);
    expect([(await call('GET', path)).status, (await call('DELETE', path)).status]).toEqual([404, 404]);
  });

  it.each([{}, { 'content-type': 'application/x-www-form-urlencoded' }, { 'content-type': 'application/json' }])(
    'are read whatever they are labelled: %o',
    async (headers) =>
      expect((await call('PUT', '/v1/datasets/any', Buffer.from(pnlCsv(1)), headers)).json.rows).toBe(100),
  );

  it('take the query option that settles what is ambiguous', async () => {
    const csv = 'date,price\n01/02/2024,5\n02/03/2024,6\n03/04/2024,7\n';
    expect((await call('PUT', '/v1/datasets/dates', csv)).json).toMatchObject({
      status: 422,
      detail: expect.stringContaining('dateOrder'),
    });
    expect((await call('PUT', '/v1/datasets/dates?dateOrder=dmy', csv)).json.dateRange.first).toBe('2024-02-01');
  });

  it.each([
    ['an empty body', 'x', undefined, 400],
    ['a form with no file', 'x', form(), 400],
    ['a form with two', 'x', form(pnlCsv(1), pnlCsv(2)), 400],
    ['a name with @', 'x@y', pnlCsv(1), 422],
    ['an unknown option', 'x?order=dmy', pnlCsv(1), 422],
    ['a large body', 'x', Buffer.alloc(20 * 2 ** 20, '1\n'), 413],
    ['a large form', 'x', form(Buffer.alloc(20 * 2 ** 20, '1\n')), 413],
    ['a form just past the limit', 'x', form(Buffer.alloc(2 ** 20 + 2, '1\n')), 413],
  ])('refuse %s', async (_name, name, body, status) => {
    const { json } = await call('PUT', `/v1/datasets/${name}`, body);
    expect(json.status).toBe(status);
    if (status === 413) expect(json.detail).toContain('1 MB (MAX_DATASET_MB)');
  });

  it('are pinned by a job, which replays after they are replaced or deleted', async () => {
    await call('PUT', '/v1/datasets/pnl', pnlCsv(1));
    const key = { 'idempotency-key': 'pinned' };
    const accepted = await service.client.submit(datasetRequest('pnl'), key);
    await call('PUT', '/v1/datasets/pnl', pnlCsv(2));
    expect(varOf(await service.client.compute(datasetRequest('pnl')))).toBe(190);
    await call('DELETE', '/v1/datasets/pnl');

    const { result } = await service.client.finish(accepted);
    expect(varOf(result)).toBe(95);
    const stored = (await call('GET', `/v1/jobs/${accepted.id}/request`)).json;
    expect(bitsOf(await service.client.compute(stored))).toBe(bitsOf(result));
    expect((await service.client.submit(datasetRequest('pnl'), key)).id).toBe(accepted.id);
    const refusal = { status: 422, code: 'unknown-dataset', errors: [{ pointer: '/model/dataset' }] };
    expect((await call('POST', '/v1/jobs', datasetRequest('pnl'))).json).toMatchObject(refusal);
  });
});

const paymentRequest = (more) => ({
  model: {
    type: 'portfolio',
    horizon: { days: 1 },
    rate: 0.05,
    positions: [{ id: 'due', type: 'cash', quantity: 100, maturity: '2099-01-02' }],
    ...more,
  },
  measures: [{ type: 'mean' }],
});
const storedAsOf = async ({ id }) => (await call('GET', `/v1/jobs/${id}/request`)).json.model.asOf;

/** The job's date, so many hours ahead of UTC, is that of its submission or of a moment before. */
function expectDayOf({ createdAt }, asOf, hoursAhead) {
  const dayAt = (lagMs) => new Date(Date.parse(createdAt) + hoursAhead * 3_600_000 - lagMs).toISOString().slice(0, 10);
  expect([dayAt(0), dayAt(600_000)]).toContain(asOf);
}

describe('the valuation date', () => {
  it('is pinned as the day of submission, which an idempotency key does not see', async () => {
    const key = { 'idempotency-key': 'dated' };
    const job = await service.client.run(paymentRequest(), key);
    expectDayOf(job, await storedAsOf(job), 0);
    expect(job.result.model.data).toEqual({ asOf: await storedAsOf(job) });
    expect((await service.client.submit(paymentRequest(), key)).id).toBe(job.id);
  });

  it("is pinned as the history's last date, so that a replay does not see later rows", async () => {
    const rows = 'Date,1Y\n2024-03-04,4\n2024-03-05,4.1\n2024-03-06,3.9\n2024-03-07,4.2\n';
    const { version } = (await call('PUT', '/v1/datasets/rates', rows)).json;
    const curves = [{ id: 'C', dataset: 'rates', percent: true }];
    const job = await service.client.run(paymentRequest({ rate: undefined, curves, history: { use: 'replay' } }));
    expect(job.result.model.data).toMatchObject({ asOf: '2024-03-07', datasets: [{ name: 'rates', version }] });

    await call('PUT', '/v1/datasets/rates', `${rows}2024-03-08,5\n`);
    const stored = (await call('GET', `/v1/jobs/${job.id}/request`)).json;
    expect(stored.model).toMatchObject({ asOf: '2024-03-07', curves: [{ dataset: `rates@${version}` }] });
    expect(bitsOf(await service.client.compute(stored))).toBe(bitsOf(job.result));
  });
});

describe('schedules', () => {
  const yearly = { cron: '30 17 1 7 *', timezone: 'Asia/Tokyo' };

  /** Brings the next firing forward, and returns the runs once the newest has ended. */
  async function fire(name, runs) {
    const connection = new Redis(redisSocketIn(service.dataDir));
    const queue = new Queue(SCHEDULES_QUEUE, { connection, prefix: keys.queues });
    const [firing] = await queue.getDelayed();
    await firing.promote();
    await queue.close();
    connection.disconnect();
    return eventually(async () => {
      const { items } = (await call('GET', `/v1/jobs?schedule=${name}`)).json;
      expect(items).toHaveLength(runs);
      return service.client.finish(await service.client.job(items[0].id));
    });
  }

  it('are created, replaced, listed and deleted, and say when they next run', async () => {
    const created = await call('PUT', '/v1/schedules/close', { ...yearly, job: smallRequest });
    expect(created).toMatchObject({ status: 201, json: { name: 'close', ...yearly, job: smallRequest } });
    expect(created.json.nextRunAt).toMatch(/-07-01T08:30:00/);
    const replaced = await call('PUT', '/v1/schedules/close', { cron: yearly.cron, job: smallRequest });
    expect(replaced).toMatchObject({
      status: 200,
      json: { timezone: 'UTC', nextRunAt: expect.stringContaining('T17:30') },
    });
    expect((await call('GET', '/v1/schedules/close')).json).toEqual(replaced.json);
    expect((await call('GET', '/v1/schedules')).json.items).toMatchObject([{ name: 'close' }]);
    expect((await call('DELETE', '/v1/schedules/close')).status).toBe(204);
    expect((await call('GET', '/v1/schedules/close')).status).toBe(404);
  });

  it.each([
    ['/cron', { cron: '* * * * * *' }],
    ['/cron', { cron: '0 0 31 2 *' }],
    ['/cron', { cron: '61 * * * *' }],
    ['/timezone', { timezone: 'Mars/Olympus' }],
    ['/job/measures', { job: { ...smallRequest, measures: [] } }],
    ['/job/model/dataset', { job: datasetRequest('nowhere') }],
  ])('refuse a bad %s', async (pointer, change) => {
    const { json } = await call('PUT', '/v1/schedules/bad', { ...yearly, job: smallRequest, ...change });
    expect(json).toMatchObject({ status: 422, errors: [{ pointer }] });
  });

  // At any hour, one of these has another date than UTC.
  it.each([
    ['Pacific/Kiritimati', 14],
    ['Etc/GMT+12', -12],
  ])('value each run on its own day in %s', async (timezone, hoursAhead) => {
    const name = `zone${hoursAhead}`;
    const { json } = await call('PUT', `/v1/schedules/${name}`, { ...yearly, timezone, job: paymentRequest() });
    expect(json.job.model.asOf).toBeUndefined();
    const run = await fire(name, 1);
    expectDayOf(run, await storedAsOf(run), hoursAhead);
    await call('DELETE', `/v1/schedules/${name}`);
  });

  it('run on the newest data, and fail in sight when it is gone', async () => {
    await call('PUT', '/v1/datasets/daily', pnlCsv(1));
    await call('PUT', '/v1/schedules/daily', { cron: '0 0 1 1 *', job: datasetRequest('daily') });
    await call('PUT', '/v1/schedules/daily', { ...yearly, job: datasetRequest('daily') });
    await call('PUT', '/v1/datasets/daily', pnlCsv(3));
    const run = await fire('daily', 1);
    expect([run.schedule, varOf(run.result)]).toEqual(['daily', 285]);

    await call('DELETE', '/v1/datasets/daily');
    expect(await fire('daily', 2)).toMatchObject({ status: 'failed', error: { code: 'unknown-dataset' } });
  });
});
