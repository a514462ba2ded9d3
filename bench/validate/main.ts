// npm run validate [study …]: runs the seeded studies, and rewrites their rows of the table in docs/validation.md.
import { readFileSync, writeFileSync } from 'node:fs';
import { coverage } from './coverage.js';
import { efficiency } from './efficiency.js';
import { he } from './he.js';
import { lee } from './lee.js';
import { lei } from './lei.js';
import { liuHong } from './liu-hong.js';

const PAGE = new URL('../../docs/validation.md', import.meta.url);
const HEADER = '| Study | Quantity | Ours | Target, or the paper |\n|---|---|---|---|\n';
const STUDIES = { coverage, efficiency, he, 'liu-hong': liuHong, lei, lee };

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(STUDIES);
const unknown = chosen.find((name) => !Object.hasOwn(STUDIES, name));
if (unknown) throw new Error(`There is no study "${unknown}". Choose among: ${Object.keys(STUDIES).join(', ')}.`);

for (const name of chosen) {
  const fresh = [];
  for await (const cells of STUDIES[name]()) {
    fresh.push(`| ${[name, ...cells].join(' | ')} |\n`);
    process.stdout.write(fresh.at(-1));
  }
  const [before, rest] = readFileSync(PAGE, 'utf8').split(HEADER);
  const [table] = /^(\|.*\n)*/.exec(rest);
  const rowsOf = (study) =>
    study === name ? fresh : table.split(/(?<=\n)/).filter((row) => row.startsWith(`| ${study} |`));
  writeFileSync(PAGE, before + HEADER + Object.keys(STUDIES).flatMap(rowsOf).join('') + rest.slice(table.length));
}
