// A workbook's text: the table of shared strings, and the same markup inside a cell.
import { walkXml } from './xml.js';

/** Joins the runs (<t>) of one string, without the phonetic guides (<rPh>) that Japanese text may carry. */
export class StringCollector {
  private collected = '';
  private inRun = false;
  private inGuide = false;

  open(element: string): void {
    if (element === 't') this.inRun = true;
    if (element === 'rPh') this.inGuide = true;
  }

  close(element: string): void {
    if (element === 't') this.inRun = false;
    if (element === 'rPh') this.inGuide = false;
  }

  text(text: string): void {
    if (this.inRun && !this.inGuide) this.collected += text;
  }

  /** Returns the string, and begins the next. */
  take(): string {
    const text = unescapeText(this.collected);
    this.collected = '';
    return text;
  }
}

/** A character that XML cannot hold is written by its code, as in _x000D_. */
export function unescapeText(text: string): string {
  return text.replace(/_x([0-9A-Fa-f]{4})_/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
}

export function readSharedStrings(part: Uint8Array): string[] {
  const strings: string[] = [];
  const collector = new StringCollector();
  walkXml(part, {
    open: (element) => collector.open(element),
    text: (text) => collector.text(text),
    close(element) {
      if (element === 'si') strings.push(collector.take());
      else collector.close(element);
    },
  });
  return strings;
}
