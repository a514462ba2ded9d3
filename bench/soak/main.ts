// Pushes jobs through a service whose processes are being killed, and checks that none is lost or changed.
// Usage: npm run soak [-- JOBS]. It runs on loopback, with a Redis of its own, and gives up after 15 minutes.
import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { digest, PREFIX } from '../../src/store/keys.js';
import { bitsOf, Client, isUnfinished, type Job, type Reply } from '../client.js';
import { ServiceProcess, startService } from '../service.js';
import { DATASET, requestFor } from './mix.js';

const JOBS = Number(process.argv[2] ?? 5_000);
const CLIENTS = 16;
const KILL_EVERY_MS = 3_000;
const LONGEST_MS = 900_000;
/** The most that a process may grow from the second quarter of the run to the last. */
const MOST_GROWTH = 1.25;

setTimeout(() => {
  console.error('The soak did not end in time.');
  process.exit(1);
}, LONGEST_MS).unref();

const service = await startService({ workers: 2, settings: { LOCK_SECONDS: '2' } });
// One API and one worker are never killed: theirs is the memory that must stay flat.
const [steadyWorker, worker] = service.workers;
const api = await new ServiceProcess('api', { REDIS_URL: service.redis.socket }).start();
const clients = [service.client, new Client(api.url)];

/** As a careful caller would: tries the other API after a cut connection or a 503. Every call here is safe to repeat. */
async function insist<Body = Job>(first: number, ...call: Parameters<Client['call']>): Promise<Reply<Body>> {
  for (let attempt = first; ; attempt++) {
    const reply = await clients[attempt % clients.length].call<Body>(...call).catch(() => undefined);
    if (reply && reply.status !== 503) return reply;
    await sleep(50);
  }
}

await insist(0, 'PUT', `/v1/datasets/${DATASET.name}`, DATASET.csv);
const undisturbed = new Map<string, string>();
for (let index = 0; index < JOBS; index++) {
  const request = JSON.stringify(requestFor(index));
  if (!undisturbed.has(request)) undisturbed.set(request, bitsOf(await service.client.compute(requestFor(index))));
}

const faults = { lost: 0, failed: 0, changed: 0 };
const firstReplies = new Map<string, string>();
const memory: { done: number; api: number; worker: number }[] = [];
let [started, done] = [0, 0];

async function pushJobs(): Promise<void> {
  for (; started < JOBS; done++) {
    const index = started++;
    const request = { ...requestFor(index), label: 'soak' };
    let reply = await insist(index, 'POST', '/v1/jobs', request, {
      'idempotency-key': `soak-${index}`,
      prefer: 'wait=5',
    });
    if (reply.status > 202) throw new Error(`A job was refused: ${reply.text}`);
    const { id } = reply.json;
    while (reply.status <= 202 && isUnfinished(reply.json)) {
      reply = await insist(index, 'GET', `/v1/jobs/${id}`, undefined, { prefer: 'wait=5' });
    }
    if (reply.status > 202) faults.lost++;
    else if (!reply.json.result) faults.failed++;
    else if (bitsOf(reply.json.result) !== undisturbed.get(JSON.stringify(requestFor(index)))) faults.changed++;
    else firstReplies.set(id, digest(reply.text));
  }
}

const victims = [
  { name: 'Worker, SIGKILL', target: worker, signal: 'SIGKILL' as const, kills: 0 },
  { name: 'API, SIGKILL', target: api, signal: 'SIGKILL' as const, kills: 0 },
  { name: 'Redis, SIGKILL', target: service.redis, signal: 'SIGKILL' as const, kills: 0 },
  { name: 'Worker, SIGTERM', target: worker, signal: 'SIGTERM' as const, kills: 0 },
];

async function killInTurn(): Promise<void> {
  for (let turn = 0; (await sleep(KILL_EVERY_MS, true)) && done < JOBS; turn++) {
    const victim = victims[turn % victims.length];
    await victim.target.stop(victim.signal);
    victim.kills++;
    await victim.target.start();
  }
}

const sampler = setInterval(
  () => memory.push({ done, api: service.api.residentBytes(), worker: steadyWorker.residentBytes() }),
  500,
);
const startedAt = performance.now();
const killing = killInTurn();
await Promise.all(Array.from({ length: CLIENTS }, pushJobs));
const seconds = (performance.now() - startedAt) / 1000;
clearInterval(sampler);
await killing;

// Each job must still be there, with the very bytes that its caller got.
for (const [id, first] of firstReplies) {
  const reply = await insist(0, 'GET', `/v1/jobs/${id}`);
  if (reply.status !== 200) faults.lost++;
  else if (digest(reply.text) !== first) faults.changed++;
}

let stored = 0;
for (let cursor: string | null = ''; cursor !== null;) {
  const path: string = `/v1/jobs?label=soak&limit=1000${cursor && `&cursor=${cursor}`}`;
  const { json } = await insist<{ items: Job[]; nextCursor: string | null }>(0, 'GET', path);
  stored += json.items.length;
  cursor = json.nextCursor;
}

const redis = new Redis(service.redis.socket);
const checkpoints = (await redis.keys(`${PREFIX}job:*:checkpoint`)).length;
const redisBytes = Number(/used_memory:(\d+)/.exec(await redis.info('memory'))?.[1]);
redis.disconnect();
await api.stop('SIGKILL');
await service.stop();

function medianMegabytes(role: 'api' | 'worker', quarter: number): number {
  const samples = memory
    .filter((sample) => Math.floor((4 * sample.done) / JOBS) === quarter)
    .map((sample) => sample[role]);
  return Math.round(samples.sort((a, b) => a - b)[samples.length >> 1] / 2 ** 20);
}

const roles = ['api', 'worker'] as const;
const rows = [
  ['Jobs', `${JOBS} in ${seconds.toFixed(0)} s`],
  ...victims.map(({ name, kills }) => [name, `${kills} times`]),
  ['Lost', faults.lost],
  ['Failed', faults.failed],
  ['With a result unlike the undisturbed run, or unlike their first', faults.changed],
  ['Stored twice', Math.max(0, stored - JOBS)],
  ['Checkpoints left in Redis', checkpoints],
  ...roles.map((role) => [
    `Memory of the steady ${role}, by quarter`,
    `${[0, 1, 2, 3].map((quarter) => medianMegabytes(role, quarter)).join(', ')} MB`,
  ]),
  ['Memory of Redis for each kept job', `${(redisBytes / stored / 1024).toFixed(1)} KB`],
];
console.log(['| | |', '|---|---|', ...rows.map((row) => `| ${row.join(' | ')} |`)].join('\n'));

const grew = roles.some((role) => medianMegabytes(role, 3) > MOST_GROWTH * medianMegabytes(role, 1));
const passed = !faults.lost && !faults.failed && !faults.changed && stored === JOBS && !checkpoints && !grew;
console.log(passed ? '\nThe soak passed.' : '\nThe soak failed.');
process.exitCode = passed ? 0 : 1;
