// fixtures/release-1.1.json is a Redis as version 1.1.0 left it: jobs with every question, a schedule that has run, and a
// queued job. Never write it again: later code must open it.
import { Redis } from 'ioredis';
import { expect, it, onTestFinished } from 'vitest';
import { fireNow } from '../support/schedules.js';
import { eventually, redisSocketIn } from '../support/service.js';
import { useServiceWith } from './support.js';

const { service, replies, ids, run } = useServiceWith('release-1.1.json');
const get = (path) => service.client.call('GET', path);

it.each(Object.entries(replies))('still answers %s', async (path, reply) => {
  expect((await get(path)).json).toMatchObject(reply);
});

it.each([
  ['questions', ['Drivers', 'Stress losses', 'What if', 'Why it moved', 'Best hedge']],
  ['backtest', ['Backtest']],
])('reports on the job with the %s', async (job, titles) => {
  const { text } = await get(`/v1/jobs/${ids[job]}/report`);
  expect(titles.filter((title) => !text.includes(title))).toEqual([]);
});

it('finishes the job that was queued, with all its questions', async () => {
  const { result } = await service.client.finish(await service.client.job(ids.queued));
  expect(Object.keys(result)).toEqual(expect.arrayContaining(['stress', 'whatIf', 'explain', 'optimize']));
  // A fifth of 100 shares at 100.
  expect(result.stress[0].loss).toBeCloseTo(2000, 6);
});

it("keeps the schedule's history, and explains its next run from it", async () => {
  const redis = new Redis(redisSocketIn(service.dataDir), { maxRetriesPerRequest: null });
  onTestFinished(() => redis.disconnect());
  await fireNow(redis, 'default', 'new-year');
  // From its first new year on, the schedule also runs by itself, and either run may be the next.
  const next = await eventually(async () => {
    const { items } = (await get('/v1/schedules/new-year/runs')).json;
    expect(items.at(-1)).toMatchObject(run);
    const jobs = await Promise.all(items.map(({ jobId }) => service.client.job(jobId)));
    const found = jobs.find(({ result }) => result?.explain?.since.jobId === run.jobId);
    expect(found).toBeDefined();
    return found;
  });
  // The losses were 1 to 100, and have been doubled.
  expect(next.result.explain.measures).toMatchObject([{ before: { estimate: 95 }, change: { estimate: 95 } }]);
});
