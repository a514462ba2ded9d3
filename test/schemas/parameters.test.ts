import { expect, test } from 'vitest';
import { ParameterSpace } from '../../src/schemas/parameters.js';

const spaceOf = (ids) =>
  new ParameterSpace([
    { name: 'rate' },
    { name: 'spot', ids },
    { name: 'correlation', ids, pairs: 'distinct', onlyByName: true },
  ]);
const namesOf = (parameters) => parameters.map(({ name }) => name);

test('names are matched whole, whatever an id holds', () => {
  const ids = ['__proto__', 'a]', 'x][y', 'Société [A]'];
  const chosen = spaceOf(ids).select(['spot[a]]', 'correlation[x][y][Société [A]]', 'spot[__proto__]'], []);
  expect(chosen.map(({ index, other }) => [index, other])).toEqual([
    [1, -1],
    [2, 3],
    [0, -1],
  ]);
});

test('a family stands for its members, each once, and "all" leaves out single correlations', () => {
  const space = spaceOf(['A', 'B']);
  expect(namesOf(space.select(['spot[B]', 'spot', 'correlation'], []))).toEqual([
    'spot[B]',
    'spot[A]',
    'correlation[A][B]',
  ]);
  expect(namesOf(space.select('all', []))).toEqual(['rate', 'spot[A]', 'spot[B]']);
});

test.each(['spot[C]', 'correlation[A][A]', 'constructor'])('%s is refused, with the names that exist', (name) => {
  expect(() => spaceOf(['A', 'B']).select([name], [])).toThrow(/no parameter.*"spot\[A\]"/);
});

test('two parameters with one name are refused', () => {
  expect(() => spaceOf(['A][B', 'C', 'A', 'B][C'])).toThrow('"correlation[A][B][C]"');
  expect(() => new ParameterSpace([{ name: 'quantity', ids: ['p'] }, { name: 'quantity[p]' }])).toThrow(
    '"quantity[p]"',
  );
});
