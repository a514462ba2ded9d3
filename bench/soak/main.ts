// Pushes jobs through a service whose processes are being killed, and whose Redis fails over, fills up and pauses,
// and checks that none is lost or changed.
// Usage: npm run soak [-- JOBS]. It runs on loopback, with a Redis of its own, and gives up if it stalls.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { digest, PREFIX } from '../../src/store/keys.js';
import { RedisGate } from '../../test/support/redis-gate.js';
import { bitsOf, Client, isUnfinished, type Job, type Reply } from '../client.js';
import { RedisProcess, ServiceProcess } from '../service.js';
import { DATASET, requestFor } from './mix.js';

const JOBS = Number(process.argv[2] ?? 5_000);
const CLIENTS = 16;
const FAULT_EVERY_MS = 3_000;
const FULL_FOR_MS = 2_000;
/** Longer than a lock, so that every running job's runs out. */
const PAUSED_FOR_MS = 3_000;
/** It gives up if a job is still unfinished after this long. A mere slow machine does not trip it. */
const LONGEST_JOB_MS = 600_000;
const REPORT_EVERY_JOBS = 1_000;
/** The most that a process may grow from the second quarter of the run to the last. */
const MOST_GROWTH = 1.25;

const folder = mkdtempSync(join(tmpdir(), 'tailgrad-'));
const server = await new RedisProcess(folder).start();
const gate = await new RedisGate(join(folder, 'gate.sock'), server.socket).start();
const redis = new Redis(server.socket, { maxRetriesPerRequest: null }).on('error', () => {});
const settings = { REDIS_URL: gate.socket, THREADS: '1', LOCK_SECONDS: '2' };
const processes = (['api', 'all', 'worker', 'worker'] as const).map((role) => new ServiceProcess(role, settings));
// One API and one worker are never killed: theirs is the memory that must stay flat. The other API has a worker too, and so
// begins its jobs before they are stored.
const [steadyApi, api, steadyWorker, worker] = await Promise.all(processes.map((each) => each.start()));
const clients = [steadyApi, api].map(({ url }) => new Client(url));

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
  if (!undisturbed.has(request)) undisturbed.set(request, bitsOf(await clients[0].compute(requestFor(index))));
}

const faults = { lost: 0, failed: 0, changed: 0 };
const firstReplies = new Map<string, string>();
const memory: { done: number; api: number; worker: number }[] = [];
let [started, done] = [0, 0];

function giveUp(index: number, lastReply?: Reply<Job>): never {
  console.error(`Job ${index} has stalled, with ${done} done. Its last answer: ${lastReply?.text ?? 'none'}`);
  for (const { lines } of processes) console.error(lines.slice(-20).join('\n'), '\n');
  process.exit(1);
}

async function pushJobs(): Promise<void> {
  for (; started < JOBS; done++) {
    const index = started++;
    const request = { ...requestFor(index), label: 'soak' };
    let reply: Reply<Job> | undefined;
    const watch = setTimeout(() => giveUp(index, reply), LONGEST_JOB_MS);
    reply = await insist(index, 'POST', '/v1/jobs', request, {
      'idempotency-key': `soak-${index}`,
      prefer: 'wait=5',
    });
    if (reply.status > 202) throw new Error(`A job was refused: ${reply.text}`);
    const { id } = reply.json;
    while (reply.status <= 202 && isUnfinished(reply.json)) {
      reply = await insist(index, 'GET', `/v1/jobs/${id}`, undefined, { prefer: 'wait=5' });
    }
    clearTimeout(watch);
    if (index % REPORT_EVERY_JOBS === 0) console.error(`Job ${index} has ended. So far: ${JSON.stringify(faults)}`);
    if (reply.status > 202) faults.lost++;
    else if (!reply.json.result) faults.failed++;
    else if (bitsOf(reply.json.result) !== undisturbed.get(JSON.stringify(requestFor(index)))) faults.changed++;
    else firstReplies.set(id, digest(reply.text));
  }
}

async function restart(target: RedisProcess | ServiceProcess, signal: NodeJS.Signals): Promise<void> {
  await target.stop(signal);
  await target.start();
}

let longestFailoverMs = 0;

async function failOverSilently(): Promise<void> {
  const since = performance.now();
  gate.silence();
  // A job that is accepted and run shows that an API and a worker are both back.
  let reply = await insist(0, 'POST', '/v1/jobs', requestFor(0), { prefer: 'wait=5' });
  while (isUnfinished(reply.json))
    reply = await insist(0, 'GET', `/v1/jobs/${reply.json.id}`, undefined, { prefer: 'wait=5' });
  longestFailoverMs = Math.max(longestFailoverMs, performance.now() - since);
}

async function fillRedis(): Promise<void> {
  await redis.config('SET', 'maxmemory', 1);
  await sleep(FULL_FOR_MS);
  await redis.config('SET', 'maxmemory', 0);
}

async function pauseRedis(): Promise<void> {
  process.kill(server.pid, 'SIGSTOP');
  await sleep(PAUSED_FOR_MS);
  process.kill(server.pid, 'SIGCONT');
}

const disturbances = [
  { name: 'Worker, SIGKILL', cause: () => restart(worker, 'SIGKILL'), times: 0 },
  { name: 'API with a worker, SIGKILL', cause: () => restart(api, 'SIGKILL'), times: 0 },
  { name: 'Redis, SIGKILL', cause: () => restart(server, 'SIGKILL'), times: 0 },
  { name: 'Worker, SIGTERM', cause: () => restart(worker, 'SIGTERM'), times: 0 },
  { name: 'Silent failover', cause: failOverSilently, times: 0 },
  { name: 'Redis full', cause: fillRedis, times: 0 },
  { name: 'Redis paused', cause: pauseRedis, times: 0 },
];

async function disturbInTurn(): Promise<void> {
  for (let turn = 0; (await sleep(FAULT_EVERY_MS, true)) && done < JOBS; turn++) {
    const disturbance = disturbances[turn % disturbances.length];
    await disturbance.cause();
    disturbance.times++;
  }
}

const sampler = setInterval(
  () => memory.push({ done, api: steadyApi.residentBytes(), worker: steadyWorker.residentBytes() }),
  500,
);
const startedAt = performance.now();
const disturbing = disturbInTurn();
await Promise.all(Array.from({ length: CLIENTS }, pushJobs));
const seconds = (performance.now() - startedAt) / 1000;
clearInterval(sampler);
await disturbing;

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

const checkpoints = (await redis.keys(`${PREFIX}job:*:checkpoint`)).length;
const redisBytes = Number(/used_memory:(\d+)/.exec(await redis.info('memory'))?.[1]);
redis.disconnect();
await Promise.all([...processes, server].map((each) => each.stop('SIGKILL')));
gate.close();
rmSync(folder, { recursive: true, force: true, maxRetries: 5 });

function medianMegabytes(role: 'api' | 'worker', quarter: number): number {
  const samples = memory
    .filter((sample) => Math.floor((4 * sample.done) / JOBS) === quarter)
    .map((sample) => sample[role]);
  return Math.round(samples.sort((a, b) => a - b)[samples.length >> 1] / 2 ** 20);
}

const roles = ['api', 'worker'] as const;
const rows = [
  ['Jobs', `${JOBS} in ${seconds.toFixed(0)} s`],
  ...disturbances.map(({ name, times }) => [name, `${times} times`]),
  ['Longest time from a silent failover to a finished job', `${(longestFailoverMs / 1000).toFixed(1)} s`],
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
