// The sheets of an xlsx workbook (ECMA-376, SpreadsheetML), from the parts of its archive. Libraries that read
// workbooks unpack the archive themselves, with no limit on what it unpacks to, so only the XML is left to a library.
import { refuseFile } from '../context.js';
import { type Extent, readSheet, type SharedParts, type SheetCells } from './sheet.js';
import { readSharedStrings, unescapeText } from './strings.js';
import { readNumberStyles } from './styles.js';
import { walkXml } from './xml.js';

export interface Sheet extends SheetCells {
  name: string;
}

/** A link from the workbook to another part. */
interface Relationship {
  id?: string;
  /** Such as "worksheet" or "styles". */
  type?: string;
  path: string;
}

/** Excel's own limit. */
const MOST_SHEET_ROWS = 2 ** 20;

/** What a cell counts for against the limit on unpacked bytes, even an empty one. */
const CELL_BYTES = 4;

/** Throws a RequestError for a workbook that is too large, and a plain Error for one that is malformed. */
export function readSheets(parts: Map<string, Uint8Array>, maxBytes: number): Sheet[] {
  const required = (path: string): Uint8Array => {
    const part = parts.get(path);
    if (!part) throw new Error(`${path} is missing`);
    return part;
  };
  const relationships = readRelationships(required('xl/_rels/workbook.xml.rels'));
  const linked = (type: string): Uint8Array | undefined =>
    parts.get(relationships.findLast((link) => link.type === type)?.path ?? `xl/${type}.xml`);
  const { sheets, from1904 } = readContents(required('xl/workbook.xml'));
  const stringsPart = linked('sharedStrings');
  const stylesPart = linked('styles');
  const shared: SharedParts = {
    strings: stringsPart ? readSharedStrings(stringsPart) : [],
    styles: stylesPart ? readNumberStyles(stylesPart) : [],
    from1904,
  };

  const worksheets = new Map(
    relationships.filter(({ type }) => type === 'worksheet').map(({ id, path }) => [id, path]),
  );
  const read = new Map<string, SheetCells>();
  let earlierCells = 0;
  return sheets.map(({ name, id }) => {
    const path = worksheets.get(id);
    // A sheet that is a chart has no cells.
    if (path === undefined) return { name, rows: [], width: 0 };
    // Each part is read once, so the work is bounded by the unpacked bytes however many sheets name the same part.
    let cells = read.get(path);
    if (!cells) {
      cells = readSheet(required(path), shared, (extent) => checkExtent(extent, earlierCells, maxBytes));
      read.set(path, cells);
      earlierCells += cells.rows.length * (cells.width + 1);
    }
    return { name, ...cells };
  });
}

function readRelationships(part: Uint8Array): Relationship[] {
  const relationships: Relationship[] = [];
  walkXml(part, {
    open(element, attribute) {
      if (element !== 'Relationship') return;
      const target = attribute('Target') ?? '';
      const path = target.startsWith('/') ? target.slice(1) : `xl/${target}`;
      relationships.push({ id: attribute('Id'), type: attribute('Type')?.split('/').at(-1), path });
    },
  });
  return relationships;
}

/** The sheets in the order of their tabs, each with the id of its relationship, and the system of dates. */
function readContents(part: Uint8Array): { sheets: { name: string; id?: string }[]; from1904: boolean } {
  const sheets: { name: string; id?: string }[] = [];
  let from1904: boolean | undefined;
  walkXml(part, {
    open(element, attribute) {
      // An extension may have a second element of this name.
      if (element === 'workbookPr') from1904 ??= ['1', 'true'].includes(attribute('date1904') ?? '');
      const name = element === 'sheet' && attribute('name');
      if (name) sheets.push({ name: unescapeText(name), id: attribute('id') });
    },
  });
  return { sheets, from1904: from1904 ?? false };
}

/** A table is a full rectangle, so one far-off cell in a tiny file could ask for gigabytes. */
function checkExtent({ rows, columns, lastRow }: Extent, earlierCells: number, maxBytes: number): void {
  const cells = earlierCells + rows * columns + lastRow;
  if (lastRow <= MOST_SHEET_ROWS && cells * CELL_BYTES <= maxBytes) return;
  refuseFile(
    'too-large',
    `A sheet spans ${lastRow} rows and ${columns} columns, which unpacks past the limit of ${maxBytes} bytes. ` +
      'Delete stray cells far from the table, or save it as CSV.',
  );
}
