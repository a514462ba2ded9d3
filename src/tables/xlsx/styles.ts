// A workbook stores a date as a number. Only the number format of the cell's style says that it is a date, or that
// 0.45 is shown as 45%.
import { walkXml } from './xml.js';

/** The ids of the built-in formats of dates and times, with the East Asian and Thai ones. */
const BUILT_IN_DATE_IDS = [
  { first: 14, last: 22 },
  { first: 27, last: 36 },
  { first: 45, last: 47 },
  { first: 50, last: 58 },
  { first: 71, last: 81 },
];

const BUILT_IN_PERCENT_IDS = [9, 10];

/** A lower id is a built-in format's, whatever code the file gives it. */
const FIRST_CUSTOM_ID = 100;

/** The codes for years, eras, months, days, weekdays, hours, minutes, seconds and halves of the day, which may run together. */
const DATE_CODE = /^([ymdhs]+(t[hms]+)?|e|ee|eeee|a{3,5}|[ap]m?)$/;

export type NumberStyle = 'date' | 'percent' | 'plain';

/** How each cell style, by its index, shows a number. */
export function readNumberStyles(part: Uint8Array): NumberStyle[] {
  const customFormats = new Map<number, NumberStyle>();
  const styleOf = (id: number): NumberStyle => {
    if (BUILT_IN_DATE_IDS.some(({ first, last }) => id >= first && id <= last)) return 'date';
    if (BUILT_IN_PERCENT_IDS.includes(id)) return 'percent';
    return id >= FIRST_CUSTOM_ID ? (customFormats.get(id) ?? 'plain') : 'plain';
  };

  const namedStyles: NumberStyle[] = [];
  const cellStyles: NumberStyle[] = [];
  let list: NumberStyle[] | undefined;
  walkXml(part, {
    open(element, attribute) {
      if (element === 'numFmt') {
        customFormats.set(Number(attribute('numFmtId')), styleOfFormat(attribute('formatCode') ?? ''));
      } else if (element === 'cellStyleXfs') list = namedStyles;
      else if (element === 'cellXfs') list = cellStyles;
      else if (element === 'xf') {
        // A style with no format of its own takes that of the named style that it is based on.
        const id = attribute('numFmtId');
        list?.push(id ? styleOf(Number(id)) : (namedStyles[Number(attribute('xfId'))] ?? 'plain'));
      }
    },
    close(element) {
      if (element === 'cellStyleXfs' || element === 'cellXfs') list = undefined;
    },
  });
  return cellStyles;
}

function styleOfFormat(format: string): NumberStyle {
  if (isDateFormat(format)) return 'date';
  // A percent sign in quotes or after a backslash is only text.
  return format.replace(/\\.|"[^"]*"/g, '').includes('%') ? 'percent' : 'plain';
}

/** Whether some section of a format, such as `[$-409]d-mmm-yy;@`, has the codes of a date and no others. */
function isDateFormat(format: string): boolean {
  const sections = format.toLowerCase().replace(/\\./g, ' ').split(';');
  return sections.some((section) => {
    const codes = section
      .replace(/"[^"]*"/g, ' ') // literal text
      .replace(/([smhd]\]?)[.,]0{1,3}/g, '$1') // fractions of a second
      .replace(/\[([smhd]{1,2})\]/g, '$1') // elapsed time
      .replace(/\[[^\]]*\]/g, '') // colours, conditions and locales
      .match(/[a-z0#?%]+/g);
    return codes?.every((code) => DATE_CODE.test(code)) ?? false;
  });
}
