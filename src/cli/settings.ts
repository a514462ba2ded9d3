// The environment variables. docs/operations.md explains each.
import { readFileSync } from 'node:fs';
import { BlockList, isIP } from 'node:net';
import { availableParallelism } from 'node:os';
import { z } from 'zod';
import type { ApiKey } from '../http/api-keys.js';
import { PATH_PREFIX } from '../http/proxy.js';
import { type Limits, MEGABYTE } from '../jobs/limits.js';
import { quote } from '../problems/problem.js';
import { UsageError } from './usage.js';

const DAY_SECONDS = 86_400;

/** Node's timers overflow at 2³¹ milliseconds, which is under 25 days. */
const LONGEST_TIMER_SECONDS = 24 * DAY_SECONDS;

const whole = (least: number, most = Number.MAX_SAFE_INTEGER): z.ZodNumber => {
  const error = `Give a whole number ${most === Number.MAX_SAFE_INTEGER ? `of at least ${least}` : `from ${least} to ${most}`}.`;
  return z.coerce.number({ error }).int({ error }).min(least, { error }).max(most, { error }) as z.ZodNumber;
};

const positive = (most = 1e9): z.ZodNumber => {
  const error = `Give a number above 0 and at most ${most}.`;
  return z.coerce.number({ error }).gt(0, { error }).max(most, { error }) as z.ZodNumber;
};

const apiKeys = z
  .string()
  .regex(
    /^\s*[\w.-]+:[\x21-\x2b\x2d-\x7e]+\s*(,\s*[\w.-]+:[\x21-\x2b\x2d-\x7e]+\s*)*$/,
    'Give name:secret,name:secret. A name has letters, digits, "_", "." and "-"; a secret is ASCII with no space or comma.',
  )
  .transform((text) =>
    text.split(',').map((pair): ApiKey => {
      const [name, ...secret] = pair.trim().split(':');
      return { name, secret: secret.join(':') };
    }),
  )
  .refine((list) => new Set(list.map(({ secret }) => secret)).size === list.length, 'Give each key its own secret.');

function isAddressOrRange(text: string): boolean {
  const [address, bits = '0', ...more] = text.trim().split('/');
  return !more.length && isIP(address) > 0 && /^\d+$/.test(bits) && Number(bits) <= (isIP(address) === 4 ? 32 : 128);
}

const LOG_LEVELS = ['fatal', 'error', 'warn', 'info', 'debug', 'trace', 'silent'] as const;

const variables = z.object({
  HOST: z.string().default('127.0.0.1'),
  PORT: whole(0, 65_535).default(3000),
  BASE_PATH: z
    .string()
    .transform((path) => path.replace(/\/$/, ''))
    .refine((path) => !path || PATH_PREFIX.test(path), 'Give a path such as /risk.')
    .refine((path) => !/^\/(v1|docs)$/.test(path), 'Give a path that is not one of the routes.')
    .default(''),
  TRUSTED_PROXIES: z
    .string()
    .refine(
      (list) => list.split(',').every(isAddressOrRange),
      'Give addresses or ranges, such as 10.0.0.7,10.1.0.0/16.',
    )
    .optional(),
  REDIS_URL: z
    .string()
    .refine(
      (url) =>
        url.startsWith('/') ||
        (/^rediss?:\/\//.test(url) && URL.canParse(url) && /^(\/\d*)?$/.test(new URL(url).pathname)),
      'Give redis://[user:password@]host[:port][/db], rediss://… for TLS, or the path of a unix socket.',
    )
    .optional(),
  DATA_DIR: z.string().default('.tailgrad'),
  THREADS: whole(1, 1024).default(availableParallelism()),
  API_KEYS: apiKeys.default([]),
  ALLOW_NO_AUTH: z.stringbool({ error: 'Give true or false.' }).default(false),
  LOG_LEVEL: z.enum(LOG_LEVELS, `Give one of ${LOG_LEVELS.join(', ')}.`).default('info'),
  RETENTION_SECONDS: positive().optional(),
  LOCK_SECONDS: positive(3600).default(10),
  SHUTDOWN_SECONDS: positive(3600).default(8),
  MAX_BODY_MB: positive(400).default(64),
  MAX_DATASET_MB: positive(1024).default(100),
  MAX_ITEMS: whole(1).default(1_000_000),
  MAX_SAMPLES: whole(1).default(2 ** 27),
  MAX_JOB_MEMORY_MB: positive().default(4096),
  MAX_WORK_SECONDS: positive().default(7200),
  MAX_RUN_SECONDS: positive(LONGEST_TIMER_SECONDS).default(14_400),
  MAX_FLOW_MB: positive(480).default(400),
  MAX_QUEUE_DEPTH: whole(1).default(10_000),
  MAX_STORED_MB: positive().default(4096),
  MAX_REQUESTS_PER_MINUTE: whole(1).default(6000),
});

/** Each can also be read from the file that the variable of its name with _FILE after it gives. */
const SECRET_VARIABLES = ['API_KEYS', 'REDIS_URL'];

export type Settings = z.infer<typeof variables>;

export const VARIABLE_NAMES = [...Object.keys(variables.shape), ...SECRET_VARIABLES.map((name) => `${name}_FILE`)];

/** A file of keys may have one on each line. */
function readSecret(name: string, path: string): string {
  let lines: string[];
  try {
    lines = readFileSync(path, 'utf8').split(/\r?\n/);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new UsageError(`${name}_FILE is ${quote(path)}, which cannot be read (${code}).`);
  }
  const secret = lines.flatMap((line) => line.trim().replace(/,$/, '') || []).join(',');
  if (!secret) throw new UsageError(`${name}_FILE is ${quote(path)}, which is empty.`);
  return secret;
}

/** An empty variable counts as one that is not set. */
export function readSettings(environment: NodeJS.ProcessEnv): Settings {
  const given = Object.fromEntries(Object.entries(environment).filter(([, value]) => value));
  for (const name of SECRET_VARIABLES) {
    const path = given[`${name}_FILE`];
    if (path && given[name]) throw new UsageError(`${name} and ${name}_FILE are both set. Give one of them.`);
    if (path) given[name] = readSecret(name, path);
  }
  const parsed = variables.safeParse(given);
  if (parsed.success) return parsed.data;
  const faults = parsed.error.issues.map(({ path, message }) => {
    const name = String(path[0]);
    const source = given[`${name}_FILE`] && SECRET_VARIABLES.includes(name) ? `The content of ${name}_FILE` : name;
    return `${source} is ${SECRET_VARIABLES.includes(name) ? 'not valid' : quote(environment[name])}. ${message}`;
  });
  throw new UsageError([...new Set(faults)].join('\n'));
}

export function limitsOf(settings: Settings): Limits {
  const bytes = (megabytes: number): number => Math.ceil(megabytes * MEGABYTE);
  return {
    maxBodyBytes: bytes(settings.MAX_BODY_MB),
    maxDatasetBytes: bytes(settings.MAX_DATASET_MB),
    maxItems: settings.MAX_ITEMS,
    maxSamples: settings.MAX_SAMPLES,
    maxJobBytes: bytes(settings.MAX_JOB_MEMORY_MB),
    maxWorkMs: settings.MAX_WORK_SECONDS * 1000,
    maxRunMs: settings.MAX_RUN_SECONDS * 1000,
    maxFlowBytes: bytes(settings.MAX_FLOW_MB),
    maxQueueDepth: settings.MAX_QUEUE_DEPTH,
    maxStoredBytes: bytes(settings.MAX_STORED_MB),
    requestsPerMinute: settings.MAX_REQUESTS_PER_MINUTE,
  };
}

/** The Redis that is written in JavaScript slows down as its data grows, so there the default is an hour. */
export function retentionMsOf({ RETENTION_SECONDS }: Settings, realRedis: boolean): number {
  return Math.ceil(1000 * (RETENTION_SECONDS ?? (realRedis ? 7 * DAY_SECONDS : 3600)));
}

export function checkExposure({ HOST, API_KEYS, ALLOW_NO_AUTH }: Settings): void {
  const loopback = new BlockList();
  loopback.addSubnet('127.0.0.0', 8);
  loopback.addAddress('::1', 'ipv6');
  const family = isIP(HOST);
  const local = family ? loopback.check(HOST, family === 6 ? 'ipv6' : 'ipv4') : HOST === 'localhost';
  if (local || API_KEYS.length || ALLOW_NO_AUTH) return;
  throw new UsageError(
    `HOST is ${quote(HOST)}, beyond loopback, and there are no API_KEYS: anyone who can reach it could read every job. Set API_KEYS=name:secret, or ALLOW_NO_AUTH=true if something else guards it.`,
  );
}
