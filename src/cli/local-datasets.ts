// Reads a request's datasets from local files, for `tailgrad run`.
import { readFileSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { pinnedVersion, unpinned } from '../datasets/pinned-names.js';
import { datasetNames } from '../datasets/references.js';
import type { JobRequest } from '../datasets/request.js';
import { parseWith } from '../schemas/parse.js';
import type { EncodedTables } from '../jobs/preparation.js';
import { quote, quoteSome, RequestError } from '../problems/problem.js';
import { UsageError } from './usage.js';

const EXTENSIONS = ['', '.csv', '.tsv', '.xlsx'];

export function readInput(path: string | 0): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw new UsageError(`${path || 'Standard input'} cannot be read (${(error as Error).message}).`);
  }
}

/** The file that each NAME=FILE gives. One for a dataset that the request does not use is a mistake. */
function filesByName(flags: string[], names: string[]): Map<string, string> {
  return new Map(
    flags.map((flag) => {
      const name = names.find((candidate) => flag.startsWith(`${candidate}=`));
      if (name !== undefined) return [name, flag.slice(name.length + 1)];
      throw new UsageError(
        `--dataset ${quote(flag)} must be NAME=FILE. The request's datasets are: ${quoteSome(names)}.`,
      );
    }),
  );
}

async function readDataset(name: string, place: string, folder: string, maxBytes: number): Promise<Uint8Array> {
  const [file, query] = place.split(/\?(?=[^?]*=[^?]*$)/);
  const paths = EXTENSIONS.map((extension) => resolve(folder, file + extension));
  const path = paths.find((candidate) => statSync(candidate, { throwIfNoEntry: false })?.isFile());
  if (!path) {
    throw new UsageError(`The dataset ${quote(name)} is not at ${paths[0]}. Give its file with --dataset NAME=FILE.`);
  }
  const { encodeTable, readOptionsSchema, readTable } = await import('../tables/read-table.js');
  try {
    const options = parseWith(readOptionsSchema, Object.fromEntries(new URLSearchParams(query)));
    return encodeTable(await readTable(readInput(path), options, { maxBytes }));
  } catch (error) {
    throw error instanceof RequestError ? new Error(`${path}: ${error.message}`, { cause: error }) : error;
  }
}

/** An explanation may name two versions of a dataset. Read from one file, they would seem not to have changed. */
function checkVersions(request: JobRequest, files: ReadonlyMap<string, string>): void {
  const lacksOwnFile = ({ name }: { name: string }): boolean => !pinnedVersion(name) || !files.has(name);
  const references = datasetNames(request).filter(lacksOwnFile);
  const today = references.filter(({ pointer }) => !pointer.startsWith('/explain/'));
  for (const { name } of references.filter((reference) => !today.includes(reference))) {
    const twin = today.find((other) => other.name !== name && unpinned(other.name) === unpinned(name));
    if (!twin) continue;
    throw new UsageError(
      `The earlier model has another version of the dataset ${quote(unpinned(name))}. Give each its own file, as with --dataset ${pinnedVersion(name) ? name : twin.name}=FILE.`,
    );
  }
}

/**
 * A pinned version, as in "prices@<version>", is ignored unless a file is given for it, so that a request fetched from the
 * service finds its files.
 */
export async function readLocalDatasets(
  request: JobRequest,
  folder: string,
  flags: string[],
  maxBytes: number,
): Promise<EncodedTables> {
  const references = [...new Set(datasetNames(request).map(({ name }) => name))];
  const files = filesByName(flags, [...new Set([...references.map(unpinned), ...references])]);
  checkVersions(request, files);
  const tables: EncodedTables = [];
  for (const reference of references) {
    const name = unpinned(reference);
    const given = files.get(reference) ?? files.get(name);
    tables.push([reference, await readDataset(name, given ?? name, given === undefined ? folder : '.', maxBytes)]);
  }
  return tables;
}
