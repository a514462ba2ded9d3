// Times the reading of large files, each in a process of its own so that its peak memory is its own.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { encodeTable, readTable } from '../src/tables/read-table.js';

const MEGABYTE = 1e6;

const day = (index: number): string => new Date(Date.UTC(1990, 0, 1 + index)).toISOString().slice(0, 10);
const price = (index: number): string => (150 + 50 * Math.sin(index)).toFixed(4);
const assets = Array.from({ length: 500 }, (_, index) => `A${index}`);

const FILES: [name: string, header: string, row: (index: number) => string][] = [
  ['Prices of 500 assets', `Date,${assets}`, (i) => `${day(i)},${assets.map((_, j) => price(500 * i + j))}`],
  ['Long P&L', 'Trade,Date,PnL', (i) => `T${Math.floor(i / 500)},${day(i % 500)},${price(i)}`],
  ['Long P&L, quoted', 'Trade,Date,PnL', (i) => `"T${Math.floor(i / 500)}",${day(i % 500)},${price(i)}`],
  ['Loans, decimal commas', 'id;exposure;pd;sector', (i) => `Loan ${i};1.${price(i).replace('.', ',')};0,02;Energy`],
];

async function measure(): Promise<void> {
  const bytes = readFileSync(0);
  const before = process.cpuUsage();
  const table = await readTable(bytes, {}, { maxBytes: bytes.length });
  encodeTable(table);
  const { user, system } = process.cpuUsage(before);
  const peak = Math.round((1024 * process.resourceUsage().maxRSS) / MEGABYTE);
  console.log(
    `${table.rowNumbers.length.toLocaleString('en-US')} | ${((user + system) / 1e6).toFixed(1)} s | ${peak} MB`,
  );
}

function compare(): void {
  console.log('| File | Size | Rows | Time | Memory |\n| --- | --- | --- | --- | --- |');
  for (const [name, header, row] of FILES) {
    for (const megabytes of [5, 50]) {
      const input = Buffer.alloc((megabytes + 1) * MEGABYTE);
      let size = input.write(`${header}\n`);
      for (let index = 0; size < megabytes * MEGABYTE; index++) size += input.write(`${row(index)}\n`, size);
      const command = [...process.execArgv, import.meta.filename, 'measure'];
      const figures = execFileSync(process.execPath, command, { input: input.subarray(0, size), encoding: 'utf8' });
      console.log(`| ${name} | ${megabytes} MB | ${figures.trim()} |`);
    }
  }
}

if (process.argv[2] === 'measure') await measure();
else compare();
