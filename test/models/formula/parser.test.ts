import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { LIMITS } from '../../../src/models/formula/limits.js';
import { parseExpression, type Term } from '../../../src/models/formula/parser.js';
import { RequestError } from '../../../src/problems/problem.js';
import { Operation } from '../../../src/numerics/assembly/formula/codes.js';
import { lossesOf, refusalOf } from '../../support/drive-model.js';
import { formula } from './formula.js';

type Tree = number | string | [Operation, ...Tree[]];

const parse = (text: string) => parseExpression({ text, path: ['model', 'loss'] });
const valueOf = (loss: string) => lossesOf(formula({ parameters: { x: 3 }, loss }))[0];

function treeOf(term: Term): Tree {
  if (term.kind === 'operation') return [term.operation, ...term.operands.map(treeOf)];
  return term.kind === 'number' ? term.value : term.name;
}

/** The symbol, its precedence, and the least that its left and right operands may have without brackets. */
const INFIX = new Map<Operation, [string, number, number, number]>([
  [Operation.Add, ['+', 1, 1, 2]],
  [Operation.Subtract, ['-', 1, 1, 2]],
  [Operation.Multiply, ['*', 2, 2, 3]],
  [Operation.Divide, ['/', 2, 2, 3]],
  [Operation.Power, ['^', 4, 5, 3]],
]);
const UNARY = [Operation.Negate, Operation.Abs, Operation.Exp, Operation.Log, Operation.Sqrt, Operation.NormCdf];

/** With no more brackets than the rules need. */
function print(tree: Tree, space: string, least = 0): string {
  if (!Array.isArray(tree)) return String(tree);
  const [operation, ...operands] = tree;
  const bracketed = (text: string, precedence: number) => (precedence < least ? `(${text})` : text);
  if (operation === Operation.Negate) return bracketed(`-${print(operands[0], space, 3)}`, 3);
  const infix = INFIX.get(operation);
  if (infix) {
    const [symbol, precedence, left, right] = infix;
    return bracketed(
      [print(operands[0], space, left), symbol, print(operands[1], space, right)].join(space),
      precedence,
    );
  }
  const name = Operation[operation].replace(/^./, (first) => first.toLowerCase());
  return `${name}(${operands.map((operand) => print(operand, space)).join(`,${space}`)})`;
}

const { tree: trees } = fc.letrec<{ tree: Tree }>((tie) => ({
  tree: fc.oneof(
    { maxDepth: 6, depthSize: 'large' },
    fc.oneof(
      fc.double({ min: 0, max: Number.MAX_VALUE, noNaN: true }),
      fc.constantFrom('x', 'e1', 'σ', '__proto__', 'constructor', 'max'),
    ),
    fc.tuple(fc.constantFrom(...UNARY), tie('tree')),
    fc.tuple(fc.constantFrom(...INFIX.keys(), Operation.Min, Operation.Max), tie('tree'), tie('tree')),
  ),
}));
const spaces = fc.constantFrom('', ' ', '\n\t');
const SEEDED = { seed: 1, numRuns: 500 };

describe('the parser', () => {
  it('reads back any tree that is printed with the fewest brackets', () => {
    const readsBack = (tree: Tree, space: string) => void expect(treeOf(parse(print(tree, space)).root)).toEqual(tree);
    fc.assert(fc.property(trees, spaces, readsBack), SEEDED);
  });

  it('gives each term the span of its own text', () => {
    const spansMatch = (tree: Tree, space: string) => {
      const { text, terms } = parse(print(tree, space));
      for (const term of terms) expect(treeOf(parse(text.slice(term.start, term.end)).root)).toEqual(treeOf(term));
    };
    fc.assert(fc.property(trees, spaces, spansMatch), { ...SEEDED, numRuns: 100 });
  });

  it('points at a stray character between any two tokens', () => {
    const pointsAtIt = (tree: Tree, place: number, stray: string) => {
      const words = print(tree, ' ').split(' ');
      const before = words.splice(0, place % (words.length + 1)).join(' ');
      const { detail } = refusalOf(() => parse(`${before}${stray}${words.join(' ')}`));
      expect(detail).toContain(`At character ${before.length + 1} of`);
    };
    fc.assert(fc.property(trees, fc.nat(), fc.constantFrom(...'$;[`%😀'), pointsAtIt), SEEDED);
  });

  it('parses or refuses any text, and never breaks', () => {
    const pieces = fc.constantFrom(...'()+-*/^,. x1e', 'min(', 'log(', '1e999');
    const texts = fc.oneof(fc.string({ unit: pieces }), fc.string({ unit: 'binary' }));
    const survives = (text: string) => {
      try {
        return parse(text).terms.length > 0;
      } catch (error) {
        return error instanceof RequestError && /^At character \d+ of/.test(error.message);
      }
    };
    fc.assert(fc.property(texts, survives), { ...SEEDED, numRuns: 2000 });
  });

  it.each([
    ['-x^2', -9],
    ['2^3^2', 512],
    ['2^-x', 0.125],
    ['(-2)^x', -8],
    ['12 / x / 2', 2],
    ['1 - x - 1', -3],
    ['2 * -x + +1', -5],
    ['min(4, x, 5) + max(1, 2, x, 0)', 6],
    ['.5e1 + 2. + 1E-1', 7.1],
    ['abs(-x) + sqrt(16) + log(exp(2)) + normCdf(0)', 9.5],
  ])('works out %s', (text, value) => expect(valueOf(text)).toBeCloseTo(value, 13));

  it.each([
    ['x + * 2', 'At character 5 of "x + * 2": there is "*" where a number'],
    ['(x + 1', 'At character 7 of "(x + 1": the expression ends where an operator or ")"'],
    ['2x', 'At character 2 of "2x": there is "x" where an operator'],
    ['x ** 2', 'Write a power with ^'],
    ['x > 1', 'a loss may not jump'],
    ['x.y', 'At character 2 of'],
    ['1 + sin(x)', 'At character 5 of "1 + sin(x)": "sin" is not a function'],
    ['toString(x)', '"toString" is not a function'],
    ['max(x)', 'max takes two or more arguments, and is given 1'],
    ['log(x, 2)', 'log takes one argument, and is given 2'],
    ['1e999', '"1e999" is too large'],
  ])('explains what is wrong with %s', (text, detail) => expect(refusalOf(() => parse(text)).detail).toContain(detail));

  it('limits nesting, but not the length of a sum', () => {
    const nested = (depth: number) => `${'('.repeat(depth)}x${')'.repeat(depth)}`;
    expect(valueOf(nested(LIMITS.depth))).toBe(3);
    for (const text of [nested(LIMITS.depth + 1), `${'-'.repeat(9000)}x`, `${'x^'.repeat(4000)}x`]) {
      expect(refusalOf(() => parse(text)).code).toBe('limit-exceeded');
    }
    expect(valueOf(`x${'+x'.repeat(4999)}`)).toBe(15_000);
  });
});
