// What a request leaves to the moment of its submission is written into it, so that it means the same on any later day.
import type { InlineRequest } from '../engine/request.js';
import { lastDateOf } from '../scenarios/history/past.js';

/** The date in an IANA time zone, as YYYY-MM-DD. */
function todayIn(timeZone: string): string {
  const now = new Date();
  if (timeZone === 'UTC') return now.toISOString().slice(0, 10);
  const format = new Intl.DateTimeFormat('en', { timeZone, year: 'numeric', month: '2-digit', day: '2-digit' });
  const parts = Object.fromEntries(format.formatToParts(now).map(({ type, value }) => [type, value]));
  return `${parts.year}-${parts.month}-${parts.day}`;
}

/** A portfolio's own, or else its history's last date, or else today in the time zone. Other models have none. */
export function valuationDateOf({ model }: InlineRequest, timeZone = 'UTC'): string | undefined {
  return model.type === 'portfolio' ? (model.asOf ?? lastDateOf(model) ?? todayIn(timeZone)) : undefined;
}

export function withAsOf<Request extends { model: object }>(request: Request, asOf: string | undefined): Request {
  return asOf === undefined ? request : { ...request, model: { ...request.model, asOf } };
}
