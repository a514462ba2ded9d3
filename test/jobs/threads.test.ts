import { setEnvironmentData } from 'node:worker_threads';
import { afterAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { bitsOf } from '../../bench/client.js';
// The built pool, since its threads start in a fraction of the time that they take from TypeScript.
import { HeadStarts } from '../../dist/jobs/head-starts.js';
import { openJobCrew } from '../../dist/jobs/local-run.js';
import { Crew } from '../../dist/jobs/threads/crew.js';
import { ThreadPool } from '../../dist/jobs/threads/pool.js';
import { requestSchema } from '../../src/datasets/request.js';
import { parseWith } from '../../src/schemas/parse.js';
import { groupTasks, runStep, shareSource } from '../../src/jobs/local-run.js';
import { encodeJson } from '../../src/jobs/json.js';
import { largeBuffersIn } from '../../src/jobs/threads/protocol.js';
import { compute } from '../support/compute.js';
import { eventually, factorsRequest, measures, smallRequest, useService } from '../support/service.js';

describe('two threads', () => {
  const pool = new ThreadPool(openJobCrew({ warm: 2 }), 2);
  afterAll(() => pool.crew.close());

  const everything = { measures, sensitivities: { wrt: 'all' }, contributions: true };
  const portfolio = {
    type: 'portfolio',
    horizon: 0.04,
    rate: 0.03,
    correlation: 0.4,
    assets: ['A', 'B'].map((id) => ({ id, spot: 100, volatility: 0.3 })),
    positions: ['A', 'B'].map((asset) => ({
      id: asset,
      asset,
      type: 'european',
      right: 'put',
      strike: 95,
      maturity: 0.5,
      quantity: -1,
    })),
  };
  const obligors = Array.from({ length: 50 }, (_, index) => ({
    id: `o${index}`,
    exposure: 1 + index,
    pd: 0.01,
    sector: 's',
    assetCorrelation: 0.2,
  }));

  it.each([
    ['pseudo-random factors', { ...factorsRequest(10, 2 ** 20, 3), ...everything }],
    ['options under importance sampling', { model: portfolio, ...everything, sampling: { samples: 2 ** 20, seed: 3 } }],
    [
      'loans',
      { model: { type: 'credit', sectors: ['s'], obligors }, ...everything, sampling: { samples: 2 ** 19, seed: 3 } },
    ],
  ])('give the same bits as one, for %s', async (id, request) => {
    const source = shareSource({
      id,
      request: encodeJson(parseWith(requestSchema, request)),
      tables: [],
      startedAt: 0,
    });
    const run = { pool, source, estimatedMs: 1000, onProgress: () => {} };
    let step = await pool.call('start', source);
    expect(step.tasks.length).toBeGreaterThan(1);
    while (!step.done) step = await runStep(run, step);
    expect(bitsOf(JSON.parse(Buffer.from(step.result.json).toString()))).toBe(bitsOf(compute(request)));
  });
});

function crewOf(fixture, options) {
  const crew = new Crew(new URL(`./fixtures/${fixture}`, import.meta.url), options);
  onTestFinished(() => crew.close());
  return crew;
}

it("gives another key's call to the first thread that comes free, while a spare one is still loading", async () => {
  const [started, released] = [0, 1].map(() => new Int32Array(new SharedArrayBuffer(4)));
  setEnvironmentData('held-thread', { started, released });
  const pool = new ThreadPool(crewOf('held-thread', { warm: 1 }), 1);
  await eventually(() => expect(started[0]).toBe(1));

  const calls = ['a', 'b'].map((owner) => pool.call('threadId', undefined, { owner }));
  await eventually(() => expect(started[0]).toBe(2));
  Atomics.store(released, 0, 1);
  Atomics.notify(released, 0);
  const [first, second] = await Promise.all(calls);
  expect(second).toBe(first);
});

describe('a crew', () => {
  const twoPools = (options) => {
    const crew = crewOf('named-thread', options);
    return [0, 1].map(() => new ThreadPool(crew, 2));
  };

  it('runs a job on the thread that checked it, and keeps that thread from other pools until the job is released', async () => {
    const [checks, lane] = twoPools({});
    const checker = await checks.call('threadId', undefined, { prepares: 'a' });
    expect(await lane.call('threadId', undefined, { job: 'a' })).toBe(checker);
    const other = await checks.call('threadId', undefined, { prepares: 'b' });
    expect(other).not.toBe(checker);
    expect(await lane.call('threadId', undefined, { job: 'b' })).toBe(other);

    lane.crew.release('a');
    expect(await checks.call('forgotten')).toEqual(['a']);
  });

  it('checks a request again on the same thread, as when it has fetched its tables', async () => {
    const [checks, lane] = twoPools({ warm: 2 });
    await Promise.all(checks.crew.members.map(({ thread }) => thread.loaded));
    const first = await checks.call('threadId', undefined, { prepares: 'a' });
    expect(await checks.call('threadId', undefined, { prepares: 'a' })).toBe(first);
    expect(await lane.call('threadId', undefined, { job: 'a' })).toBe(first);
  });

  it('keeps only the latest request that a thread has checked', async () => {
    const [checks] = twoPools({});
    for (const prepares of ['a', 'b']) await checks.call('threadId', undefined, { prepares });
    expect(await checks.call('forgotten', undefined, { prepares: 'c' })).toEqual(['a', 'b']);
  });

  it('leaves the end of a job to one thread, and ends the others that have grown', async () => {
    const [pool] = twoPools({ warm: 2 });
    await Promise.all(pool.crew.members.map(({ thread }) => thread.loaded));
    await Promise.all([0, 1].map(() => pool.call('grow', undefined, { job: 'a' })));
    const threads = pool.crew.members.map(({ thread }) => thread);
    pool.crew.leaveToOne('a');
    expect(threads.map(({ state, jobs }) => [state, [...jobs]])).toEqual([
      ['idle', ['a']],
      ['ended', []],
    ]);
  });

  it('replaces a thread that has grown', async () => {
    const [pool] = twoPools({ warm: 1 });
    const first = await pool.call('threadId');
    expect(await pool.call('threadId')).toBe(first);
    await pool.call('grow');
    await pool.crew.members[0].thread.exited;
    expect(await pool.call('threadId')).not.toBe(first);
  });

  it('fails a call whose thread cannot load', async () => {
    await expect(new ThreadPool(crewOf('absent', { keepsSpare: true }), 1).call('threadId')).rejects.toThrow('absent');
  });
});

describe('a head start', () => {
  const pool = new ThreadPool(openJobCrew({}), 1);
  afterAll(() => pool.crew.close());

  const stored = (request) => ({ request: encodeJson(parseWith(requestSchema, request)), tables: [] });
  const bitsIn = ({ result }) => bitsOf(JSON.parse(Buffer.from(result.json).toString()));
  const never = new AbortController().signal;
  function begin(id, request, refusal = never) {
    const headStarts = new HeadStarts();
    headStarts.begin(pool, { facts: { id, lane: 'small', estimatedMs: 1 }, ...stored(request), refusal });
    return headStarts;
  }

  it('is taken once, by its own job', async () => {
    const headStarts = begin('a', smallRequest);
    expect(headStarts.take(pool, 'b', never, () => {})).toBeUndefined();
    const { step } = headStarts.take(pool, 'a', never, () => {});
    expect(headStarts.take(pool, 'a', never, () => {})).toBeUndefined();
    expect(bitsIn(await step)).toBe(bitsOf(compute(smallRequest)));
  });

  describe('of a job that has tasks', () => {
    const request = { ...factorsRequest(20, 2 ** 14, 1), contributions: true };
    /** It does not expire, however slow the machine is. */
    function beginMedium(id, estimatedMs) {
      const headStarts = new HeadStarts();
      const facts = { id, lane: 'medium', estimatedMs };
      vi.useFakeTimers({ toFake: ['setTimeout'] });
      headStarts.begin(pool, { facts, ...stored(request), refusal: never });
      vi.useRealTimers();
      const calls = vi.spyOn(pool, 'call');
      onTestFinished(() => calls.mockRestore());
      return { headStarts, calls };
    }

    it('goes on to the result while the job is not taken', async () => {
      const { headStarts, calls } = beginMedium('short', 300);
      await eventually(() => expect(calls.mock.calls.filter(([name]) => name === 'advance')).toHaveLength(2));
      const { step } = headStarts.take(pool, 'short', never, () => {});
      expect(bitsIn(await step)).toBe(bitsOf(compute(request)));
    });

    it('leaves the next step to whoever has taken the job', async () => {
      const { headStarts, calls } = beginMedium('taken', 300);
      expect((await headStarts.take(pool, 'taken', never, () => {}).step).done).toBe(false);
      expect(calls).not.toHaveBeenCalled();
    });

    it('does not begin a step that is long enough to spread', async () => {
      const { headStarts, calls } = beginMedium('long', 4_000);
      // The lane has one place, so these follow the first step, and any that it leads to.
      for (let turn = 0; turn < 2; turn++) await pool.call('warmUp', { id: 'other', ...stored(smallRequest) });
      expect((await headStarts.take(pool, 'long', never, () => {}).step).done).toBe(false);
      expect(calls.mock.calls.map(([name]) => name)).toEqual(['warmUp', 'warmUp']);
    });
  });

  it.each(['is refused', 'never comes'])("gives up the lane's only place if its job %s", async (fate) => {
    const refusal = new AbortController();
    const headStarts = begin(fate, factorsRequest(1000, 2 ** 27, 1), refusal.signal);
    if (fate === 'is refused') {
      refusal.abort();
      expect(headStarts.take(pool, fate, never, () => {})).toBeUndefined();
    }
    const next = await pool.call('compute', { id: 'next', ...stored(smallRequest), startedAt: 0 });
    expect(bitsIn(next)).toBe(bitsOf(compute(smallRequest)));
  });
});

it('groups tasks in order, in equal shares for the threads', () => {
  const tasks = [0, 1, 2, 3, 4, 5, 6, 7];
  expect(groupTasks(tasks, 0.1, 2)).toEqual([tasks.slice(0, 4), tasks.slice(4)]);
  expect(groupTasks(tasks, 3, 2).map((group) => group.length)).toEqual([2, 2, 2, 2]);
  expect(groupTasks(tasks, 100, 3)).toEqual(tasks.map((task) => [task]));
});

it('transfers only large buffers that their arrays own, and each once', () => {
  const [owned, viewed] = [new Float64Array(10_000), new Float64Array(20_000)];
  const shared = new Uint8Array(new SharedArrayBuffer(100_000));
  const found = largeBuffersIn({ a: [owned, { owned }], part: viewed.subarray(1), small: new Float64Array(3), shared });
  expect(found).toHaveLength(1);
  expect(found[0]).toBe(owned.buffer);
});

describe('a job that kills its thread', () => {
  // The API's limit is the default, so that it accepts a job which this worker has no room for.
  const service = useService({}, 'api');
  useService({ DATA_DIR: service.dataDir, MAX_JOB_MEMORY_MB: '40' }, 'worker');

  it('fails alone, with a reason', async () => {
    const many = Array.from({ length: 100 }, (_, index) => ({ type: 'cvar', level: 0.5 + index / 1000 }));
    const greedy = {
      ...factorsRequest(1500, 256, 1),
      measures: many,
      sensitivities: { wrt: 'all' },
      contributions: true,
    };
    const [victim, bystander] = await Promise.all(
      [greedy, smallRequest].map((request) => service.client.submit(request)),
    );
    expect((await service.client.finish(victim)).error).toMatchObject({
      code: 'out-of-memory',
      detail: expect.stringContaining('MAX_JOB_MEMORY_MB'),
    });
    expect((await service.client.finish(bystander)).status).toBe('succeeded');
    expect(bitsOf(await service.client.compute(smallRequest))).toBe(bitsOf(compute(smallRequest)));
  });
});
