// Finds every point at which a function passes through 0, on many lines at once. The function may turn, jump or be
// flat, and only its values are known. A scan cuts each line into cells. A cell is then halved for as long as the
// function bends enough to reach 0 inside it, until it is as good as straight. A jump across 0 is not a crossing.

/** Point i lies at ts[i] on the line lines[i]. They are in ascending order of line. */
export interface LinePoints {
  lines: number[];
  ts: number[];
}

/** The function at each point; NaN where it is undefined. */
export type LineFunction = (points: LinePoints) => Float64Array;

/** A line is scanned from −reach to reach. */
export interface Scan {
  reach: number;
  step: number;
  /** How far the nodes are moved, as a share of a step. If it is random, no place is always between two nodes. */
  offset: number;
}

interface Cell {
  line: number;
  from: number;
  to: number;
  atFrom: number;
  atTo: number;
  /** The size of the function's second difference here. It bounds how far the function strays from its chord. */
  bend: number;
}

/** A cell is straight once its bend is under this share of its rise. Two secant steps then leave about 1e-5 of it. */
const STRAIGHT = 0.02;
/**
 * Halving a cell quarters a smooth bend, and leaves a jump's as it is. A narrow cell that keeps this share is a jump.
 */
const JUMP = { width: 2 ** -16, bendKept: 0.75 };
/** Rounding noise round 0 would be halved without end, so there are at most this many halvings for each line. */
const MOST_HALVINGS = 512;

const changesSign = ({ atFrom, atTo }: Cell): boolean => atFrom > 0 !== atTo > 0;
const isStraight = ({ atFrom, atTo, bend }: Cell): boolean => bend <= STRAIGHT * Math.abs(atTo - atFrom);
const middleOf = ({ from, to }: Cell): number => (from + to) / 2;
const secantRoot = ({ from, to, atFrom, atTo }: Cell): number => from + ((to - from) * atFrom) / (atFrom - atTo);

function mayCross(atFrom: number, atTo: number, bend: number): boolean {
  const nearest = Math.min(Math.abs(atFrom), Math.abs(atTo));
  return nearest < bend || (atFrom > 0 !== atTo > 0 && !Number.isNaN(nearest));
}

function scanCells(evaluate: LineFunction, scans: readonly Scan[]): Cell[] {
  const { lines, ts }: LinePoints = { lines: [], ts: [] };
  scans.forEach(({ reach, step, offset }, line) => {
    for (let t = -reach - offset * step; t < reach + step; t += step) {
      lines.push(line);
      ts.push(t);
    }
  });
  const values = evaluate({ lines, ts });
  const bends = new Float64Array(values.length);
  for (let i = 1; i + 1 < values.length; i++) {
    if (lines[i - 1] === lines[i + 1]) bends[i] = Math.abs(values[i - 1] - 2 * values[i] + values[i + 1]) || 0;
  }

  const cells: Cell[] = [];
  for (let i = 0; i + 1 < values.length; i++) {
    const bend = Math.max(bends[i], bends[i + 1]);
    if (lines[i] !== lines[i + 1] || !mayCross(values[i], values[i + 1], bend)) continue;
    cells.push({ line: lines[i], from: ts[i], to: ts[i + 1], atFrom: values[i], atTo: values[i + 1], bend });
  }
  return cells;
}

function pointsIn(cells: readonly Cell[], placeIn: (cell: Cell, i: number) => number): LinePoints {
  return { lines: cells.map(({ line }) => line), ts: cells.map(placeIn) };
}

function split(cell: Cell, t: number, value: number, bend: number): [Cell, Cell] {
  const { line, from, to, atFrom, atTo } = cell;
  return [
    { line, from, to: t, atFrom, atTo: value, bend },
    { line, from: t, to, atFrom: value, atTo, bend },
  ];
}

/** The halves in which the function may still cross. */
function halvesOf(cell: Cell, atMiddle: number): Cell[] {
  const bend = Math.abs(cell.atFrom - 2 * atMiddle + cell.atTo);
  if (cell.to - cell.from < JUMP.width && bend > JUMP.bendKept * cell.bend) return [];
  // A second difference can vanish by chance, as in the middle of an S, so it counts as no less than a smooth one's.
  const halves = split(cell, middleOf(cell), atMiddle, Math.max(bend, cell.bend / 4));
  // A curve can also cancel a jump in it, though not at two widths.
  return halves.filter((half) => mayCross(half.atFrom, half.atTo, Math.max(bend, cell.bend)));
}

/** `scans` has an entry for each line. */
export function findCrossings(evaluate: LineFunction, scans: readonly Scan[]): LinePoints {
  const brackets: Cell[] = [];
  let cells = scanCells(evaluate, scans);
  let halvingsLeft = MOST_HALVINGS * scans.length;
  while (cells.length && halvingsLeft > 0) {
    const open: Cell[] = [];
    for (const cell of cells) (changesSign(cell) && isStraight(cell) ? brackets : open).push(cell);
    const middles = evaluate(pointsIn(open, middleOf));
    cells = [];
    for (let i = 0; i < open.length; i++) for (const half of halvesOf(open[i], middles[i])) cells.push(half);
    halvingsLeft -= open.length;
  }

  brackets.sort((a, b) => a.line - b.line);
  const values = evaluate(pointsIn(brackets, secantRoot));
  return pointsIn(brackets, (cell, i) => {
    const [lower, upper] = split(cell, secantRoot(cell), values[i], 0);
    return secantRoot(changesSign(lower) ? lower : upper);
  });
}
