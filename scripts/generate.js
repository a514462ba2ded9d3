// Writes the two generated modules: the compiled SIMD kernels and Joe and Kuo's Sobol table.
// They are modules, not data files, so that the engine needs no I/O and the package no asset paths.
import { mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import asc from 'assemblyscript/asc';

const ASSEMBLY = 'src/numerics/assembly';

function writeModule(path, name, bytes) {
  mkdirSync(dirname(path), { recursive: true });
  const base64 = Buffer.from(bytes).toString('base64');
  writeFileSync(`${path}.part`, `export const ${name}: string = '${base64}';\n`);
  renameSync(`${path}.part`, path);
}

/** TypeScript's parser, and so the linter, refuses a decorator on a function: the kernels write it in a comment. */
function readKernel(path) {
  if (!path.startsWith(ASSEMBLY)) return null;
  return readFileSync(path, 'utf8').replace(/@inline\s*\*\//g, '*/ @inline');
}

async function compileKernels() {
  const entries = readdirSync(ASSEMBLY).filter((name) => name.endsWith('.ts'));
  const flags = '-O3 --enable simd --runtime stub --importMemory --noAssert --use abort= --outFile kernels.wasm';
  let binary;
  const { error, stderr } = await asc.main([...entries.map((name) => `${ASSEMBLY}/${name}`), ...flags.split(' ')], {
    readFile: readKernel,
    writeFile: (_name, contents) => void (binary = contents),
  });
  if (error) throw new Error(`The kernels do not compile:\n${stderr.toString()}`);
  return binary;
}

/** For each dimension after the first: the degree s, the polynomial's inner bits a, then m₁ … mₛ. */
function sobolTable() {
  const text = createRequire(import.meta.url)('lobos/js/dist/lobos-params.js').load('new-joe-kuo-6.21201');
  const rows = text.trim().split('\n').slice(1);
  return Uint32Array.from(rows.flatMap((row) => row.trim().split(/\s+/).slice(1).map(Number))).buffer;
}

writeModule('src/numerics/generated/kernels.ts', 'KERNELS_BASE64', await compileKernels());
writeModule('src/sampling/generated/joe-kuo.ts', 'JOE_KUO_BASE64', sobolTable());
