// Unpacking within a limit. A workbook is a zip archive, and some vendors zip or gzip their CSV files.
import { gunzipSync } from 'node:zlib';
import yauzl from 'yauzl';
import { RequestError } from '../problems/problem.js';
import { refuseFile } from './context.js';

/** Far more than a workbook has. Empty entries cost time and count for no bytes, so their number is limited too. */
const MOST_ENTRIES = 10_000;

const READABLE_ENTRY = /^(?!__MACOSX\/).*\.(xml|rels|csv|tsv|txt)$/i;

function refuseSize(maxBytes: number): never {
  refuseFile('too-large', `The file unpacks to more than the limit of ${maxBytes} bytes. Send less of it, as CSV.`);
}

function refuseDamage(): never {
  refuseFile('unreadable', 'The workbook or archive is damaged or cut short. Save it again, and send all of it.');
}

export function isGzip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b;
}

export function isZip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x50 && bytes[1] === 0x4b && bytes[2] === 3 && bytes[3] === 4;
}

export function gunzip(bytes: Buffer, maxBytes: number): Buffer {
  try {
    return gunzipSync(bytes, { maxOutputLength: maxBytes });
  } catch (error) {
    return error instanceof RangeError ? refuseSize(maxBytes) : refuseDamage();
  }
}

/** The entries that may hold a table, by name. */
export async function unzip(bytes: Buffer, maxBytes: number): Promise<Map<string, Buffer>> {
  try {
    const archive = await yauzl.fromBufferPromise(bytes, { validateEntrySizes: false });
    if (archive.entryCount > MOST_ENTRIES) refuseDamage();
    const entries: yauzl.Entry[] = [];
    for await (const entry of archive.eachEntry()) if (READABLE_ENTRY.test(entry.fileName)) entries.push(entry);
    if (entries.reduce((sum, { uncompressedSize }) => sum + uncompressedSize, 0) > maxBytes) refuseSize(maxBytes);
    return await inflate(archive, entries, maxBytes);
  } catch (error) {
    if (error instanceof RequestError) throw error;
    return refuseDamage();
  }
}

/** Counts the bytes as they come, since the sizes that the archive declares may be false. */
async function inflate(archive: yauzl.ZipFile, entries: yauzl.Entry[], maxBytes: number): Promise<Map<string, Buffer>> {
  const contents = new Map<string, Buffer>();
  let total = 0;
  for (const entry of entries) {
    const chunks: Buffer[] = [];
    for await (const chunk of (await archive.openReadStreamPromise(entry)) as AsyncIterable<Buffer>) {
      total += chunk.length;
      if (total > maxBytes) refuseSize(maxBytes);
      chunks.push(chunk);
    }
    contents.set(entry.fileName, Buffer.concat(chunks));
  }
  return contents;
}
