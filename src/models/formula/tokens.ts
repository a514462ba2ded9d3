import { type Path, quote, refuse } from '../../problems/problem.js';

/** An expression as the user wrote it, and its place in the request. */
export interface Source {
  text: string;
  path: Path;
}

/** Offsets into a source's text. */
export interface Span {
  start: number;
  end: number;
}

export interface Token extends Span {
  kind: 'number' | 'name' | 'symbol' | 'end';
  text: string;
}

const NAME = String.raw`[\p{L}_][\p{L}\p{M}\p{N}_]*`;
const NUMBER = String.raw`(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?`;
const WHOLE_NAME = new RegExp(`^${NAME}$`, 'u');
const TOKEN = new RegExp(String.raw`(${NUMBER})|(${NAME})|\*\*|\S`, 'gu');

/** How much of a long expression a message shows on either side of a fault. */
const CONTEXT = 40;

export function isName(text: string): boolean {
  return WHOLE_NAME.test(text);
}

/** Any character that is not part of a number or a name is a symbol: the parser knows which are allowed. */
export function tokenise(text: string): Token[] {
  const tokens = [...text.matchAll(TOKEN)].map((match): Token => {
    const kind = match[1] ? 'number' : match[2] ? 'name' : 'symbol';
    return { kind, text: match[0], start: match.index, end: match.index + match[0].length };
  });
  return [...tokens, { kind: 'end', text: '', start: text.length, end: text.length }];
}

/** `character 5 of "1 + log(x)"`, counted from 1. */
export function placeIn({ text }: Source, offset: number): string {
  const [from, to] = text.length > 2 * CONTEXT ? [Math.max(offset - CONTEXT, 0), offset + CONTEXT] : [0, text.length];
  const excerpt = `${from > 0 ? '…' : ''}${text.slice(from, to)}${to < text.length ? '…' : ''}`;
  return `character ${[...text.slice(0, offset)].length + 1} of ${quote(excerpt)}`;
}

export function refuseAt(source: Source, offset: number, detail: string, code?: string): never {
  return refuse(source.path, `At ${placeIn(source, offset)}: ${detail}`, code);
}
