// Walks one XML part of a workbook without building a tree, which for a large sheet would take gigabytes.
import { Parser } from 'saxen';

/** The value of one of an element's attributes. Call it only while the element is being opened. */
export type Attribute = (name: string) => string | undefined;

export interface XmlVisitor {
  open(element: string, attribute: Attribute): void;
  close?(element: string): void;
  text?(text: string): void;
}

/** Names are given without their namespace prefixes, which each writer chooses for itself. Throws if the XML is broken. */
export function walkXml(part: Uint8Array, visitor: XmlVisitor): void {
  const parser = new Parser();
  parser.on('openTag', (name, attributesOf, decode) =>
    visitor.open(localName(name), (wanted) => {
      const attributes = attributesOf();
      for (const key in attributes) {
        if (localName(key) === wanted && !key.startsWith('xmlns:')) return decode(attributes[key]);
      }
      return undefined;
    }),
  );
  parser.on('closeTag', (name) => visitor.close?.(localName(name)));
  parser.on('text', (text, decode) => visitor.text?.(decode(text)));
  parser.on('cdata', (text) => visitor.text?.(text));
  parser.on('error', (error) => {
    throw error;
  });
  parser.parse(new TextDecoder().decode(part));
}

function localName(name: string): string {
  return name.slice(name.indexOf(':') + 1);
}
