// A workbook stores a date as a number. Only the number format of the cell's style says that it is a date.
import { walkXml } from './xml.js';

/** The ids of the built-in formats of dates and times, with the East Asian and Thai ones. */
const BUILT_IN_DATE_IDS = [
  { first: 14, last: 22 },
  { first: 27, last: 36 },
  { first: 45, last: 47 },
  { first: 50, last: 58 },
  { first: 71, last: 81 },
];

/** A lower id is a built-in format's, whatever code the file gives it. */
const FIRST_CUSTOM_ID = 100;

/** The codes for years, eras, months, days, weekdays, hours, minutes, seconds and halves of the day. */
const DATE_CODE = /^(y|yy|yyyy|e|ee|eeee|m{1,5}|d{1,4}|a{3,5}|hh?|ss?|[ap]m?)$/;

/** For each cell style, by its index: whether it shows a number as a date or a time. */
export function readDateStyles(part: Uint8Array): boolean[] {
  const customIsDate = new Map<number, boolean>();
  const isDate = (id: number): boolean =>
    BUILT_IN_DATE_IDS.some(({ first, last }) => id >= first && id <= last) ||
    (id >= FIRST_CUSTOM_ID && customIsDate.get(id) === true);

  const namedStyles: boolean[] = [];
  const cellStyles: boolean[] = [];
  let list: boolean[] | undefined;
  walkXml(part, {
    open(element, attribute) {
      if (element === 'numFmt') {
        customIsDate.set(Number(attribute('numFmtId')), isDateFormat(attribute('formatCode') ?? ''));
      } else if (element === 'cellStyleXfs') list = namedStyles;
      else if (element === 'cellXfs') list = cellStyles;
      else if (element === 'xf') {
        // A style with no format of its own takes that of the named style that it is based on.
        const id = attribute('numFmtId');
        list?.push(id ? isDate(Number(id)) : (namedStyles[Number(attribute('xfId'))] ?? false));
      }
    },
    close(element) {
      if (element === 'cellStyleXfs' || element === 'cellXfs') list = undefined;
    },
  });
  return cellStyles;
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
