// What passes between a pool and its threads. An error's class does not survive the trip, so errors travel as data.
import { move, transferableSymbol, valueSymbol } from 'piscina';
import { type Fault, RequestError } from '../../problems/problem.js';

/** Smaller buffers are cheaper to copy than to transfer. */
const TRANSFER_FROM_BYTES = 64 * 1024;

export type Handlers = Record<string, (input: never) => unknown>;

export interface Call {
  name: string;
  input: unknown;
}

export type Reply = { value: unknown } | { refusal: { code: string; errors: Fault[] } };

/**
 * Makes the default export of a thread's module. Large buffers in a handler's reply are transferred, so the handler
 * must not keep them.
 */
export function serve(handlers: Handlers): (call: Call) => Promise<unknown> {
  return async ({ name, input }) => {
    try {
      const reply: Reply = { value: await handlers[name](input as never) };
      return move({ [transferableSymbol]: largeBuffersIn(reply), [valueSymbol]: reply });
    } catch (error) {
      if (!(error instanceof RequestError)) throw error;
      return { refusal: { code: error.code, errors: error.errors } } satisfies Reply;
    }
  };
}

export function largeBuffersIn(root: unknown): ArrayBuffer[] {
  const buffers = new Set<ArrayBuffer>();
  const visit = (value: unknown): void => {
    if (typeof value !== 'object' || value === null) return;
    if (!ArrayBuffer.isView(value)) return (Array.isArray(value) ? value : Object.values(value)).forEach(visit);
    // A view of part of a buffer does not own it.
    const { buffer, byteLength } = value;
    if (buffer instanceof ArrayBuffer && byteLength >= TRANSFER_FROM_BYTES && byteLength === buffer.byteLength) {
      buffers.add(buffer);
    }
  };
  visit(root);
  return [...buffers];
}
