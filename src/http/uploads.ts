// The file in an upload: the whole body, or the one file of a multipart form.
import type { FastifyRequest } from 'fastify';
import { refuse, RequestError } from '../problems/problem.js';
import { decodeBody, isCompressed } from './bodies.js';
import { bodyTooLarge } from './problems.js';
import { bytesOf } from './replies.js';

/** A second file is read so that the refusal can say there are two. Fields are ignored, and a form may have a few. */
const MULTIPART_LIMITS = { files: 2, fields: 20 };

/** Room for the boundaries and headers around a multipart file. */
const MULTIPART_SLACK_BYTES = 64 * 1024;

const SEND_ONE_FILE = 'Send one file, as curl -F file=@prices.csv does.';

export async function uploadedFile(request: FastifyRequest): Promise<Buffer> {
  if (!request.isMultipart()) return bytesOf(request.body);
  const { bodyLimit } = request.routeOptions;
  if (Number(request.headers['content-length']) > bodyLimit + MULTIPART_SLACK_BYTES) throw bodyTooLarge(request);
  const files = await (isCompressed(request) ? compressedFiles : streamedFiles)(request).catch((error: unknown) => {
    if (error instanceof RequestError) throw error;
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'FST_REQ_FILE_TOO_LARGE') throw bodyTooLarge(request);
    return refuse([], `The multipart body cannot be read (${message}). ${SEND_ONE_FILE}`, 'unreadable');
  });
  if (files.length !== 1) refuse([], `The multipart body has ${files.length} files. ${SEND_ONE_FILE}`, 'unreadable');
  return files[0];
}

async function streamedFiles(request: FastifyRequest): Promise<Buffer[]> {
  const files: Buffer[] = [];
  for await (const part of request.files({
    limits: { fileSize: request.routeOptions.bodyLimit, ...MULTIPART_LIMITS },
  })) {
    files.push(await part.toBuffer());
  }
  return files;
}

/** The multipart plugin reads straight from the socket, so it cannot take a form that is compressed as a whole. */
async function compressedFiles(request: FastifyRequest): Promise<Buffer[]> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of request.raw.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    bytes += chunk.length;
    if (bytes > request.routeOptions.bodyLimit) throw bodyTooLarge(request);
    chunks.push(chunk);
  }
  const headers = { 'content-type': request.headers['content-type'] ?? '' };
  const body = new Uint8Array(await decodeBody(request, Buffer.concat(chunks)));
  const files: File[] = [];
  (await new Response(body, { headers }).formData()).forEach((part) => typeof part !== 'string' && files.push(part));
  return Promise.all(files.map(async (file) => Buffer.from(await file.arrayBuffer())));
}
