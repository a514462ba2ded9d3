import { CronExpressionParser } from 'cron-parser';
import { z } from 'zod';
import { requestSchema } from '../datasets/request.js';

export interface Timing {
  cron: string;
  timezone: string;
}

export function nextRun({ cron, timezone }: Timing): Date {
  return CronExpressionParser.parse(cron, { tz: timezone }).next().toDate();
}

function succeeds(attempt: () => unknown): boolean {
  try {
    attempt();
    return true;
  } catch {
    return false;
  }
}

/** The parser also takes a field of seconds, and H for a time picked at random, which would differ between replicas. */
function isCron(cron: string): boolean {
  const plain = cron.trim().split(/\s+/).length === 5 && !/\bH\b/i.test(cron);
  return plain && succeeds(() => nextRun({ cron, timezone: 'UTC' }));
}

export const timingFields = {
  cron: z
    .string()
    .max(256)
    .refine(
      isCron,
      'Give five cron fields (minute, hour, day of month, month, day of week) for a time that comes, such as "30 17 * * 1-5".',
    )
    .describe('Five cron fields: minute, hour, day of month, month, day of week.'),
  timezone: z
    .string()
    .refine(
      (timeZone) => succeeds(() => new Intl.DateTimeFormat('en', { timeZone })),
      'Give an IANA time zone, such as "Europe/London" or "UTC".',
    )
    .default('UTC')
    .describe('The IANA time zone in which `cron` is read.'),
};

export const scheduleSchema = z.strictObject({ ...timingFields, job: requestSchema });
