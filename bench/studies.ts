// Runs the studies named on the command line, or all, and rewrites their rows of one table in a page of the docs.
import { readFileSync, writeFileSync } from 'node:fs';

export const mean = (values) => values.reduce((total, value) => total + Number(value), 0) / values.length;
export const percent = (share, digits = 1) => `${(100 * share).toFixed(digits)}%`;
export const rounded = (value) => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });

/** A study is an async generator of rows, each without its first cell. The page must already have the table's header. */
export async function runStudies(pageName, studies) {
  const page = new URL(`../docs/${pageName}`, import.meta.url);
  const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(studies);
  const unknown = chosen.find((name) => !Object.hasOwn(studies, name));
  if (unknown) throw new Error(`There is no study "${unknown}". Choose among: ${Object.keys(studies).join(', ')}.`);

  for (const name of chosen) {
    const fresh = [];
    for await (const cells of studies[name]()) {
      fresh.push(`| ${[name, ...cells].join(' | ')} |\n`);
      process.stdout.write(fresh.at(-1));
    }
    const rewritten = readFileSync(page, 'utf8').replace(
      /(\| Study \|.*\n\|[-|]+\n)((?:\|.*\n)*)/,
      (_, header, table) => {
        const rowsOf = (study) =>
          study === name ? fresh : table.split(/(?<=\n)/).filter((row) => row.startsWith(`| ${study} |`));
        return header + Object.keys(studies).flatMap(rowsOf).join('');
      },
    );
    writeFileSync(page, rewritten);
  }
}
