import { readdirSync, readFileSync } from 'node:fs';

const FOLDER = new URL('../../../examples/', import.meta.url);

/** The example that Swagger UI shows before any is picked. */
const FIRST = 'single-put';

export interface Example {
  summary: string;
  description?: string;
  value: unknown;
}

/** The requests in examples/, by the names of their files. */
export function requestExamples(): Record<string, Example> {
  const names = readdirSync(FOLDER)
    .filter((file) => file.endsWith('.json'))
    .map((file) => file.slice(0, -'.json'.length))
    .sort()
    .sort((a, b) => Number(b === FIRST) - Number(a === FIRST));
  const read = (name: string): [string, Example] => {
    const value = JSON.parse(readFileSync(new URL(`${name}.json`, FOLDER), 'utf8')) as { label?: string };
    return [name, { summary: name, description: value.label, value }];
  };
  return Object.fromEntries(names.map(read));
}

/** Small enough to stand in a shell command. */
export const TINY_REQUEST = {
  model: { type: 'delta-gamma', factors: [{ id: 'ACME', delta: 1000, volatility: 0.02 }] },
  measures: [{ type: 'var', level: 0.99 }],
};

export const SCHEDULE_EXAMPLES: Record<string, Example> = {
  'weekday-close': {
    summary: 'weekday-close',
    description: 'At 17:30 in London, Monday to Friday.',
    value: { cron: '30 17 * * 1-5', timezone: 'Europe/London', job: TINY_REQUEST },
  },
};

export const CSV_EXAMPLE = 'date,ACME,BOLT\n2025-03-03,101.5,48.2\n2025-03-04,99.8,48.9\n2025-03-05,102.25,47.75\n';
