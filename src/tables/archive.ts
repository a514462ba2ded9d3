// Unpacking within a limit. A workbook is a zip archive, and some vendors zip or gzip their CSV files.
import { gunzipSync } from 'node:zlib';
import { Unzip, UnzipInflate, unzipSync } from 'fflate';
import { RequestError } from '../models/problem.js';
import { refuseFile } from './reading.js';

/** Deflate expands about a thousandfold at most, so a false size is caught within some 16 MB. */
const CHUNK_BYTES = 1 << 14;
const MOST_ENTRIES = 10_000;
const READABLE_ENTRY = /^(?!__MACOSX\/).*\.(xml|rels|csv|tsv|txt)$/i;

function refuseSize(maxBytes: number): never {
  refuseFile('too-large', `The file unpacks to more than the limit of ${maxBytes} bytes. Send less of it, as CSV.`);
}

function refuseDamage(): never {
  refuseFile('unreadable', 'The workbook or archive is damaged or cut short. Save it again, and send all of it.');
}

export function gunzip(bytes: Buffer, maxBytes: number): Buffer {
  try {
    return gunzipSync(bytes, { maxOutputLength: maxBytes });
  } catch (error) {
    return error instanceof RangeError ? refuseSize(maxBytes) : refuseDamage();
  }
}

/** The entries that may hold a table, by name. */
export function unzip(bytes: Buffer, maxBytes: number): Map<string, Buffer> {
  try {
    checkDeclaredSizes(bytes, maxBytes);
    return inflateEntries(bytes, maxBytes);
  } catch (error) {
    if (error instanceof RequestError) throw error;
    return refuseDamage();
  }
}

/** Reads only the archive's directory. */
function checkDeclaredSizes(bytes: Buffer, maxBytes: number): void {
  let total = 0;
  let entries = 0;
  unzipSync(bytes, {
    filter: ({ name, originalSize }) => {
      if (READABLE_ENTRY.test(name)) total += originalSize;
      if (total > maxBytes) refuseSize(maxBytes);
      if (++entries > MOST_ENTRIES) refuseDamage();
      return false;
    },
  });
}

/** Counts the bytes as they come, since the directory may be wrong. */
function inflateEntries(bytes: Buffer, maxBytes: number): Map<string, Buffer> {
  const entries = new Map<string, Buffer>();
  let total = 0;
  const stream = new Unzip((entry) => {
    if (!READABLE_ENTRY.test(entry.name)) return;
    const chunks: Uint8Array[] = [];
    entry.ondata = (error, chunk, final) => {
      if (error) throw error;
      total += chunk.length;
      if (total > maxBytes) refuseSize(maxBytes);
      chunks.push(chunk);
      if (final) entries.set(entry.name, Buffer.concat(chunks.splice(0)));
    };
    entry.start();
  });
  stream.register(UnzipInflate);
  for (let offset = 0; offset < bytes.length; offset += CHUNK_BYTES) {
    stream.push(bytes.subarray(offset, offset + CHUNK_BYTES), offset + CHUNK_BYTES >= bytes.length);
  }
  return entries;
}
