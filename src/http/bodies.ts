// A request's body, as bytes. It may be many megabytes, so a thread reads it later.
import { promisify } from 'node:util';
import { brotliDecompress, gunzip, inflate } from 'node:zlib';
import type { FastifyRequest } from 'fastify';
import { quote, refuse } from '../problems/problem.js';
import { isGzip } from '../tables/archive.js';
import { bodyTooLarge } from './problems.js';

const DECODERS = new Map([
  ['gzip', promisify(gunzip)],
  ['x-gzip', promisify(gunzip)],
  ['deflate', promisify(inflate)],
  ['br', promisify(brotliDecompress)],
]);

/** Any other Content-Encoding is ignored, since some clients put their character set there. */
const UNSUPPORTED = /\b(zstd|compress)\b|,/;

function encodingOf({ headers }: FastifyRequest): string {
  return headers['content-encoding']?.trim().toLowerCase() ?? '';
}

export function isCompressed(request: FastifyRequest): boolean {
  return DECODERS.has(encodingOf(request));
}

/** Undoes the Content-Encoding. The route's limit holds for what the body unpacks to. */
export async function decodeBody(request: FastifyRequest, body: Buffer): Promise<Buffer> {
  const encoding = encodingOf(request);
  if (UNSUPPORTED.test(encoding)) {
    const detail = `The Content-Encoding is ${quote(encoding)}. Use gzip, deflate or br, or none.`;
    refuse([], detail, 'unsupported-media-type');
  }
  const decode = DECODERS.get(encoding);
  // A proxy may unpack a body and leave its header.
  if (!decode || (encoding.endsWith('gzip') && !isGzip(body))) return body;
  try {
    return await decode(body, { maxOutputLength: request.routeOptions.bodyLimit });
  } catch (error) {
    if (error instanceof RangeError) throw bodyTooLarge(request);
    const detail = `The body is not whole ${encoding} data, which its Content-Encoding says it is. Compress it again, and send all of it.`;
    return refuse([], detail, 'unreadable');
  }
}
