import { JOE_KUO_BASE64 } from './generated/joe-kuo.js';

export const SOBOL_DIMENSIONS = 21_201;
const BITS = 32;

let table: Uint32Array | undefined;

/**
 * Writes 32 direction numbers for each dimension that `out` has room for, by the recurrence in Joe and Kuo's notes.
 * Their bits are reversed, as the scramble wants them, which turns the recurrence's right shift into a left one.
 */
export function writeDirections(out: Uint32Array): void {
  table ??= new Uint32Array(Uint8Array.from(Buffer.from(JOE_KUO_BASE64, 'base64')).buffer);
  for (let bit = 0; bit < BITS && bit < out.length; bit++) out[bit] = 2 ** bit;

  for (let start = BITS, at = 0; start < out.length; start += BITS) {
    const degree = table[at++];
    const polynomial = table[at++];
    for (let bit = 0; bit < degree; bit++) out[start + bit] = reversed(table[at++], bit + 1);
    for (let i = start + degree; i < start + BITS; i++) {
      let direction = out[i - degree] ^ (out[i - degree] << degree);
      for (let k = 1; k < degree; k++) if ((polynomial >>> (degree - 1 - k)) & 1) direction ^= out[i - k];
      out[i] = direction;
    }
  }
}

function reversed(value: number, width: number): number {
  let result = 0;
  for (let bit = 0; bit < width; bit++) result = (result << 1) | ((value >>> bit) & 1);
  return result;
}
