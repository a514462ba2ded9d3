// A recursive-descent parser for this grammar:
// sum     = product {("+" | "-") product}
// product = signed {("*" | "/") signed}
// signed  = ("+" | "-") signed | primary ["^" signed]
// primary = number | name | function "(" sum {"," sum} ")" | "(" sum ")"
import { Operation } from '../../numerics/assembly/formula/codes.js';
import { quote } from '../../problems/problem.js';
import { LIMITS } from './limits.js';
import { refuseAt, type Source, type Span, type Token, tokenise } from './tokens.js';

type Meaning =
  | { kind: 'number'; value: number }
  | { kind: 'name'; name: string }
  | { kind: 'operation'; operation: Operation; operands: Term[] };

export type Term = Meaning & Span;

export interface Expression extends Source {
  root: Term;
  /** The whole tree, operands first, so that a long sum can be walked without recursion. */
  terms: Term[];
}

const SUMS = new Map([
  ['+', Operation.Add],
  ['-', Operation.Subtract],
]);
const PRODUCTS = new Map([
  ['*', Operation.Multiply],
  ['/', Operation.Divide],
]);
const FUNCTIONS = new Map([
  ['min', Operation.Min],
  ['max', Operation.Max],
  ['abs', Operation.Abs],
  ['exp', Operation.Exp],
  ['log', Operation.Log],
  ['sqrt', Operation.Sqrt],
  ['normCdf', Operation.NormCdf],
]);

const NO_JUMPS = ' There are no comparisons, because a loss may not jump: use min and max, or normCdf as a soft step.';
const HINTS = new Map([
  ['**', ' Write a power with ^.'],
  ['−', ' Write a minus with the plain hyphen "-".'],
  [',', ' Decimals are written with a point.'],
  ...[...'<>=?'].map((symbol) => [symbol, NO_JUMPS] as const),
]);

export function parseExpression(source: Source): Expression {
  return new Parser(source).parse();
}

class Parser {
  private readonly tokens: Token[];
  private readonly terms: Term[] = [];
  private position = 0;
  private depth = 0;

  constructor(private readonly source: Source) {
    this.tokens = tokenise(source.text);
  }

  parse(): Expression {
    const root = this.sum();
    if (this.next.kind !== 'end') this.unexpected('an operator (+ - * / ^) or the end');
    return { ...this.source, root, terms: this.terms };
  }

  private get next(): Token {
    return this.tokens[this.position];
  }

  private sum(): Term {
    return this.leftToRight(SUMS, () => this.leftToRight(PRODUCTS, () => this.signed()));
  }

  private leftToRight(operators: Map<string, Operation>, operand: () => Term): Term {
    const { start } = this.next;
    let term = operand();
    for (;;) {
      const operation = operators.get(this.next.text);
      if (operation === undefined) return term;
      this.position++;
      term = this.apply(operation, [term, operand()], start);
    }
  }

  private signed(): Term {
    const { start } = this.next;
    if (this.depth++ > LIMITS.depth) {
      const detail = `it is nested deeper than the limit of ${LIMITS.depth}. Move a part of it to "definitions".`;
      refuseAt(this.source, start, detail, 'limit-exceeded');
    }
    let term: Term;
    if (this.accept('-')) term = this.apply(Operation.Negate, [this.signed()], start);
    else if (this.accept('+')) term = this.signed();
    else {
      term = this.primary();
      if (this.accept('^')) term = this.apply(Operation.Power, [term, this.signed()], start);
    }
    this.depth--;
    return term;
  }

  private primary(): Term {
    const token = this.next;
    if (this.accept('(')) {
      const term = this.sum();
      if (!this.accept(')')) this.unexpected('an operator or ")"');
      return term;
    }
    if (token.kind !== 'number' && token.kind !== 'name') this.unexpected('a number, a name or "("');
    this.position++;
    if (token.kind === 'name') {
      return this.accept('(') ? this.call(token) : this.add({ kind: 'name', name: token.text }, token.start);
    }
    const value = Number(token.text);
    if (value === Infinity) refuseAt(this.source, token.start, `${quote(token.text)} is too large. Stay under 1e308.`);
    return this.add({ kind: 'number', value }, token.start);
  }

  private call({ text: name, start }: Token): Term {
    const operation = FUNCTIONS.get(name);
    if (operation === undefined) {
      const known = [...FUNCTIONS.keys()].join(', ');
      refuseAt(this.source, start, `${quote(name)} is not a function. Use one of ${known}, or * to multiply.`);
    }
    const operands = [this.sum()];
    while (this.accept(',')) operands.push(this.sum());
    if (!this.accept(')')) this.unexpected('an operator, "," or ")"');

    const takesMany = operation === Operation.Min || operation === Operation.Max;
    if (takesMany !== operands.length > 1) {
      const wanted = takesMany ? 'two or more arguments' : 'one argument';
      refuseAt(this.source, start, `${name} takes ${wanted}, and is given ${operands.length}.`);
    }
    if (!takesMany) return this.apply(operation, operands, start);
    return operands.reduce((left, right) => this.apply(operation, [left, right], start));
  }

  private accept(symbol: string): boolean {
    if (this.next.text !== symbol) return false;
    this.position++;
    return true;
  }

  private apply(operation: Operation, operands: Term[], start: number): Term {
    return this.add({ kind: 'operation', operation, operands }, start);
  }

  private add(meaning: Meaning, start: number): Term {
    const term = { ...meaning, start, end: this.tokens[this.position - 1].end };
    this.terms.push(term);
    return term;
  }

  private unexpected(expected: string): never {
    const { kind, text, start } = this.next;
    const found = kind === 'end' ? 'the expression ends' : `there is ${quote(text)}`;
    return refuseAt(this.source, start, `${found} where ${expected} should be.${HINTS.get(text) ?? ''}`);
  }
}
