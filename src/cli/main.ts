#!/usr/bin/env node
// The `tailgrad` command. Each subcommand loads only what it needs.
import { parseArgs } from 'node:util';
import { quote, type RequestError } from '../problems/problem.js';
import { VERSION } from '../version.js';
import { EXIT_CODES, HELP, UsageError } from './usage.js';

const OPTIONS = {
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
  json: { type: 'boolean' },
  report: { type: 'string' },
  csv: { type: 'string' },
  dataset: { type: 'string', multiple: true },
} as const;

function misuse(fault: string): never {
  throw new UsageError(`${fault} See tailgrad --help.`);
}

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({ options: OPTIONS, allowPositionals: true });
  const [command, ...files] = positionals as (string | undefined)[];
  if (values.help || command === 'help') return void process.stdout.write(HELP);
  if (values.version) return console.log(VERSION);

  if (command === 'run') {
    if (files[0] === undefined || files.length > 1) misuse('The command run takes one request file.');
    await (await import('./run.js')).run(files[0], values);
    // Left to end by itself, Node would first wait for the code that V8 is still optimising.
    return void process.stdout.write('', () => process.exit());
  }
  if (command !== undefined && command !== 'api' && command !== 'worker')
    misuse(`There is no command ${quote(command)}.`);
  const [extra] = [...files, ...Object.keys(values).map((option) => `--${option}`)];
  if (extra !== undefined)
    misuse(`${quote(extra)} does not go with the service, whose settings are environment variables.`);
  return (await import('./serve.js')).serve(command ?? 'all');
}

/** A command's bundle has its own copies of the classes of errors, so they are told by their names. */
function explain(error: NodeJS.ErrnoException): { message: string; exitCode: number } {
  if (error.name === 'RequestError') {
    const faults = (error as RequestError).errors.map(
      ({ pointer, detail }) => `\n  ${pointer && `${pointer}: `}${detail}`,
    );
    return { message: `The request was refused.${faults.join('')}`, exitCode: EXIT_CODES.failure };
  }
  if (error.code?.startsWith('ERR_PARSE_ARGS')) {
    return { message: `${error.message.split('. ')[0]}. See tailgrad --help.`, exitCode: EXIT_CODES.usage };
  }
  return { message: error.message, exitCode: error.name === 'UsageError' ? EXIT_CODES.usage : EXIT_CODES.failure };
}

// A reader such as `head` may stop early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

await main().catch((error: Error) => {
  const { message, exitCode } = explain(error);
  console.error(`tailgrad: ${message}`);
  process.exit(exitCode);
});
