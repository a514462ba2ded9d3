import { CronExpressionParser } from 'cron-parser';
import { z } from 'zod';
import { requestSchema } from '../datasets/request.js';

export interface Timing {
  cron: string;
  timezone: string;
}

export function nextRun({ cron, timezone }: Timing, after = new Date()): Date {
  return CronExpressionParser.parse(cron, { tz: timezone, currentDate: after }).next().toDate();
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

/**
 * Abbreviations that the runtime takes for one zone though they are widely used for another, or for a fixed offset though
 * their users change their clocks in summer. Each has the zones that may be meant.
 */
const MISLEADING_ZONES = new Map([
  ['ACT', '"Australia/Sydney", "Australia/Darwin" or "America/Rio_Branco"'],
  ['ART', '"America/Argentina/Buenos_Aires" or "Africa/Cairo"'],
  ['AST', '"America/Halifax", "Asia/Riyadh" or "America/Anchorage"'],
  ['BST', '"Europe/London" or "Asia/Dhaka"'],
  ['CST', '"America/Chicago" or "Asia/Shanghai"'],
  ['ECT', '"Europe/Paris" or "America/Guayaquil"'],
  ['EST', '"America/New_York", or "America/Panama" for no summer time'],
  ['IST', '"Asia/Kolkata", "Europe/Dublin" or "Asia/Jerusalem"'],
  ['MST', '"America/Denver", or "America/Phoenix" for no summer time'],
  ['NST', '"America/St_Johns" or "Pacific/Auckland"'],
  ['SST', '"Asia/Singapore", "Pacific/Pago_Pago" or "Pacific/Guadalcanal"'],
]);

const meantBy = (zone: unknown): string | undefined => MISLEADING_ZONES.get(String(zone).toUpperCase());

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
    .refine((zone) => !meantBy(zone), {
      error: ({ input }) => `That abbreviation can mean more than one zone. Give ${meantBy(input)}.`,
    })
    .default('UTC')
    .describe('The IANA time zone in which `cron` is read.'),
};

export const scheduleSchema = z.strictObject({ ...timingFields, job: requestSchema });
