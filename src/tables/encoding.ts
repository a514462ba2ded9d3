// Bytes to text.
import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { cleanText } from './cells.js';
import { type ReadContext, refuseFile } from './context.js';

/** Where another format's signature is looked for, with room for spaces before it. */
const SIGNATURE_BYTES = 256;

/** The start of the text that is checked for signs of a binary file. */
const SAMPLE_CHARACTERS = 4096;

/** The start of the file that is checked for UTF-16 or binary content. */
const SAMPLE_BYTES = 1024;

/** Text may have this many control or undecodable characters, however short it is. */
const STRAY_CONTROLS = 2;

/** Text may have one more in each so many characters. Random bytes have about one in thirteen. */
const CHARACTERS_PER_CONTROL = 50;

/** Western words have an accented letter here and there. A run of more different ones is another script. */
const MOST_ACCENTS_IN_A_RUN = 3;

/** A Western file repeats a few runs. This bounds the cache for one that does not. */
const MOST_CACHED_RUNS = 1000;

const BYTE_ORDER_MARKS = new Map([
  ['fffe0000', 'utf-32le'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
]);

const OTHER_FORMATS: [RegExp, string][] = [
  [/^ÐÏ.à/, 'an old (.xls) or password-protected workbook'],
  [/^%PDF/, 'a PDF'],
  [/^(.PNG|ÿØÿ|GIF8)/, 'a picture'],
  [/^PAR1/, 'a Parquet file'],
  [/^\s*<(!doctype|html|\?xml|table)/i, 'a web page or XML'],
  [/^\s*(\{\s*"|\[\s*[[{])/, 'JSON'],
];

/** The text, with every line end as \n. */
export function decodeText(bytes: Buffer, context: ReadContext): string {
  const start = bytes.toString('latin1', 0, SIGNATURE_BYTES);
  const [, format] = OTHER_FORMATS.find(([signature]) => signature.test(start)) ?? [];
  if (format) refuseFile('unreadable', `The file is ${format}. Save the table as CSV or xlsx, and send that.`);

  const text = decode(bytes, context);
  const sample = text.slice(0, SAMPLE_CHARACTERS);
  // eslint-disable-next-line no-control-regex
  const controls = sample.match(/[\u0001-\u0008\u000e-\u0019\ufffd]/g)?.length ?? 0;
  if (controls > STRAY_CONTROLS + sample.length / CHARACTERS_PER_CONTROL) {
    refuseFile('unreadable', 'The file is neither text nor a workbook. Send CSV, TSV or xlsx.');
  }
  return cleanText(text).replace(/\r\n?/g, '\n');
}

function decode(bytes: Buffer, { options, guesses }: ReadContext): string {
  const start = bytes.toString('hex', 0, 4);
  const marked = [...BYTE_ORDER_MARKS].find(([mark]) => start.startsWith(mark))?.[1];
  const stated = options.encoding ?? marked;
  if (stated) return iconv.decode(bytes, stated);

  const wide = unmarkedUtf16(bytes);
  if (wide) {
    guesses.push({ option: 'encoding', message: `The text is read as ${wide}.` });
    return iconv.decode(bytes, wide);
  }
  if (isUtf8(bytes)) return bytes.toString('utf8');
  guesses.push({ option: 'encoding', message: 'Text that is not UTF-8 is read as Windows-1252.' });
  return decodeWestern(bytes);
}

/** Digits and separators in UTF-16 have a zero in every other byte. */
function unmarkedUtf16(bytes: Buffer): string | undefined {
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const zeros = [0, 0];
  sample.forEach((byte, index) => (zeros[index % 2] += byte === 0 ? 1 : 0));
  if (Math.abs(zeros[0] - zeros[1]) <= sample.length / 4) return undefined;
  return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}

/** Files that were edited or joined on two systems mix UTF-8 with Windows-1252, so each run of bytes is judged alone. */
function decodeWestern(bytes: Buffer): string {
  const raw = bytes.toString('latin1');
  const decoded = new Map<string, string>();
  return raw.replace(/[\x80-\xff]+/g, (run, offset: number) => {
    const known = decoded.get(run);
    if (known !== undefined) return known;
    const runBytes = bytes.subarray(offset, offset + run.length);
    const valid = isUtf8(runBytes);
    const text = valid ? runBytes.toString('utf8') : iconv.decode(runBytes, 'windows-1252');
    if (!valid && (text.includes('\ufffd') || new Set(run).size > MOST_ACCENTS_IN_A_RUN)) refuseEncoding(raw, offset);
    if (decoded.size < MOST_CACHED_RUNS) decoded.set(run, text);
    return text;
  });
}

function refuseEncoding(raw: string, offset: number): never {
  // eslint-disable-next-line no-control-regex
  if (/[\u0000-\u0008].*[\u0000-\u0008]/s.test(raw.slice(0, SAMPLE_BYTES))) {
    refuseFile('unreadable', 'The file is neither text nor a workbook. Send CSV, TSV or xlsx.');
  }
  const row = raw.slice(0, offset).split(/\r\n?|\n/).length;
  refuseFile(
    'ambiguous',
    `Row ${row} has text that is neither UTF-8 nor Western European. Save the file as UTF-8, or name its encoding: ` +
      '?encoding=windows-1251, windows-1250, gbk, big5, shift_jis, euc-kr or another.',
  );
}
