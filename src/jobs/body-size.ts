// Measures a JSON body before it is parsed. JSON.parse cannot be interrupted, so a body that outgrows its thread's heap
// there ends the whole process.
import { checkItems, exceeded, type Limits, MEGABYTE, megabytes } from './limits.js';

/** What V8 takes for an object or a list, for one of an object's fields, and for a place in a list. */
const HEAP_BYTES = { container: 56, field: 16, element: 8 };

/** What a thread's own code takes of its heap. */
const CODE_BYTES = 48 * MEGABYTE;

/** The lists whose lengths MAX_ITEMS limits. */
const ITEM_LISTS = new Set(['positions', 'factors', 'obligors']);
const LONGEST_LIST_NAME = 9;

const [QUOTE, BACKSLASH, COMMA, COLON, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\,:[]{}');

export function checkBodySize(body: Uint8Array, limits: Pick<Limits, 'maxItems' | 'maxJobBytes'>): void {
  let heapBytes = body.length;
  let depth = 0;
  let [textStart, textEnd] = [0, 0];
  let list: { depth: number; items: number } | undefined;
  for (let at = 0; at < body.length; at++) {
    const byte = body[at];
    if (byte === QUOTE) {
      for (textStart = ++at; at < body.length && body[at] !== QUOTE; at++) if (body[at] === BACKSLASH) at++;
      textEnd = at;
    } else if (byte === COMMA) heapBytes += HEAP_BYTES.element;
    else if (byte === COLON) heapBytes += HEAP_BYTES.field;
    else if (byte === OPEN_OBJECT || byte === OPEN_LIST) {
      heapBytes += HEAP_BYTES.container;
      if (depth++ === list?.depth) list.items++;
      const mayBeItems = byte === OPEN_LIST && !list && textEnd - textStart <= LONGEST_LIST_NAME;
      if (mayBeItems && ITEM_LISTS.has(String.fromCharCode(...body.subarray(textStart, textEnd))))
        list = { depth, items: 0 };
    } else if ((byte === CLOSE_OBJECT || byte === CLOSE_LIST) && depth-- === list?.depth) {
      checkItems(list.items, limits);
      list = undefined;
    }
  }
  if (heapBytes > Math.max(limits.maxJobBytes - CODE_BYTES, limits.maxJobBytes / 4)) {
    const limit = `${megabytes(limits.maxJobBytes)} (MAX_JOB_MEMORY_MB)`;
    exceeded(
      [],
      `Reading this request would take ${megabytes(heapBytes + CODE_BYTES)} of memory`,
      limit,
      'Make it smaller',
    );
  }
}
