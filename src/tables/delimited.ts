// Text to rows of cells.
import { CsvError, parse } from 'csv-parse/sync';
import { cleanCell, kindOf } from './cells.js';
import { type Grid, HEAD_ROWS, type ReadContext, refuseFile, type Row } from './context.js';

type Delimiter = NonNullable<Grid['delimiter']>;

/** For `space`, runs of spaces are first turned into tabs. For `none` it is NUL, which cleaned text never holds. */
const CHARACTERS: Record<Delimiter, string> = {
  tab: '\t',
  semicolon: ';',
  pipe: '|',
  comma: ',',
  space: '\t',
  none: '\0',
};

/** In a tie the earlier wins: a comma is common inside cells, and the others are not. */
const CANDIDATES = ['tab', 'semicolon', 'pipe', 'comma'] as const;

/** The sample is parsed once for each candidate, so it is bounded even when rows are very long. */
const SAMPLE_CHARACTERS = 1 << 18;

export function delimitedGrid(content: string, { options, guesses }: ReadContext): Grid {
  const [declaration = '', character] = /^"?sep=(.)"?[,;\t]*(?=\n)/i.exec(content) ?? [];
  // Excel's "sep=;" line and Markdown fences are emptied and not removed, so that rows keep their numbers.
  const text = content.slice(declaration.length).replace(/^```\w*$/gm, '');
  const stated = options.delimiter ?? CANDIDATES.find((name) => CHARACTERS[name] === character);
  const delimiter = stated ?? detectDelimiter(text);
  if (!stated && delimiter !== 'none') {
    guesses.push({ option: 'delimiter', message: `The cells are separated by ${delimiter}s.` });
  }
  const headRows = HEAD_ROWS + (options.headerRow ?? 0);
  return {
    delimiter,
    head: sampleRows(text.slice(0, startOfLine(text, headRows + 1)), delimiter),
    scan(firstRow, visit) {
      let lastRead = firstRow - 1;
      try {
        parseRows(text.slice(startOfLine(text, firstRow)), delimiter, firstRow, (row) => {
          lastRead = row.number;
          visit(row);
        });
      } catch (error) {
        if (!(error instanceof CsvError)) throw error;
        refuseFile(
          'unreadable',
          `A quotation mark in row ${lastRead + 1} or soon after is not closed at the end of its cell. ` +
            'Close it, and write one that is part of the text as "".',
        );
      }
    },
  };
}

function startOfLine(text: string, line: number): number {
  let offset = 0;
  for (let passed = 1; passed < line; passed++) {
    offset = text.indexOf('\n', offset) + 1;
    if (offset === 0) return text.length;
  }
  return offset;
}

function parseRows(content: string, delimiter: Delimiter, firstRow: number, visit: (row: Row) => void): void {
  const text = delimiter === 'space' ? spacesToTabs(content) : content;
  const split = text.includes('"') ? splitQuoted : splitPlain;
  split(text, CHARACTERS[delimiter], (record, line) => {
    const cells = record.map(cleanCell);
    if (cells.some(Boolean)) visit({ number: firstRow - 1 + line, cells });
  });
}

type RecordVisitor = (record: string[], line: number) => void;

/** With no quotation marks there is nothing to parse, and most large files have none: this is several times faster. */
function splitPlain(text: string, separator: string, visit: RecordVisitor): void {
  for (let start = 0, line = 1; start < text.length; line++) {
    const found = text.indexOf('\n', start);
    const end = found < 0 ? text.length : found;
    visit(text.slice(start, end).split(separator), line);
    start = end + 1;
  }
}

function splitQuoted(text: string, separator: string, visit: RecordVisitor): void {
  let lastLine = 0;
  parse(text, {
    delimiter: separator,
    record_delimiter: '\n',
    ltrim: text.includes(`${separator} "`) || text.includes(`${separator}  `),
    relax_quotes: true,
    relax_column_count: true,
    skip_empty_lines: true,
    on_record: (record: string[], { lines }) => {
      const innerLineEnds = lines > lastLine + 1 ? record.join('').split('\n').length - 1 : 0;
      lastLine = lines;
      visit(record, lines - innerLineEnds);
      return null;
    },
  });
}

function spacesToTabs(text: string): string {
  const single = text.replace(/"[^"\n]*"|[ \t]+/g, (match) => (match.startsWith('"') ? match : '\t'));
  return single.replace(/^\t|\t$/gm, '');
}

/** The rows as far as they can be parsed: a sample may end inside quotes, and a wrong delimiter may break them. */
function sampleRows(sample: string, delimiter: Delimiter): Row[] {
  const rows: Row[] = [];
  try {
    parseRows(sample, delimiter, 1, (row) => rows.push(row));
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
  }
  return rows;
}

function detectDelimiter(text: string): Delimiter {
  const sample = text.slice(0, Math.min(startOfLine(text, HEAD_ROWS + 1), SAMPLE_CHARACTERS));
  const lines = sampleRows(sample, 'none').map(({ cells }) => cells[0]);
  if (isOneColumn(lines)) return 'none';
  const splits = CANDIDATES.map((delimiter) => sampleRows(sample, delimiter));
  // One that splits every row alike outranks one that misses the header, and so only splits lists inside cells.
  const someIsEven = splits.some(isEven);
  const scores = splits.map((rows) => (someIsEven && rows[0]?.cells.length === 1 ? 0 : scoreOf(rows)));
  const best = Math.max(...scores);
  // A delimiter must score as if it split half the lines. Spaces also split prose, so they must score far more.
  if (best > lines.length / 2) return CANDIDATES[scores.indexOf(best)];
  return scoreOf(sampleRows(sample, 'space')) > 2 * lines.length ? 'space' : 'none';
}

function isEven(rows: Row[]): boolean {
  return rows.length > 1 && rows.every(({ cells }) => cells.length > 1 && cells.length === rows[0].cells.length);
}

/** Under a header with no comma, the comma of 12,5 or 1,234.5 is part of the number. */
function isOneColumn(lines: string[]): boolean {
  const isValue = lines.map((line) => kindOf(line) === 'number' || kindOf(line) === 'date');
  const first = isValue.indexOf(true);
  if (first < 0 || /[,;\t|]/.test(lines[Math.max(first - 1, 0)])) return false;
  const splittable = lines.filter((line, index) => index > first && !isValue[index] && /[,;\t|]/.test(line));
  return splittable.length < isValue.filter(Boolean).length / 2;
}

/** The right delimiter splits the most rows, and leaves the most text in cells that are numbers or dates. */
function scoreOf(rows: Row[]): number {
  let score = 0;
  for (const { cells } of rows) {
    if (cells.length < 2) continue;
    score++;
    for (const cell of cells) if (kindOf(cell) !== 'text') score += cell.length;
  }
  return score;
}
