// The scenarios that tables are fitted in: for each term, the Chebyshev nodes of every piece, with the other normals at the
// term's own node. Small tables share a block.
import { BLOCK } from '../../../numerics/block.js';
import { CHEBYSHEV_NODES, pointsAt } from '../../../numerics/piecewise.js';
import type { Scratch } from '../../../numerics/scratch.js';
import type { Draw, NormalOf } from '../../../scenarios/lognormal-paths.js';
import { DRIVER_RANGE, type Form, tableLengthOf } from './proxy.js';

export class Nodes {
  private readonly driversByPieces = new Map<number, Float64Array>();
  private readonly rows: Float64Array[] = [];

  constructor(private readonly scratch: Scratch) {}

  /**
   * The block that starts at this place in the form's tables. Where it runs past the last term, that one is repeated. It
   * holds until the next is asked for.
   */
  blockAt(form: Form, start: number): NormalOf {
    const { price, others, basis } = form;
    const length = tableLengthOf(form);
    const drivers = this.driversOf(form);
    const nodeAt = (place: number): number[] =>
      basis.nodeOf(Math.min(Math.floor(place / length), basis.terms.length - 1));
    let normals: Draw[] = nodeAt(start);
    if (length < BLOCK) {
      const rows = others.map((_, variable) => (this.rows[variable] ??= this.scratch.rows(1)));
      for (let s = 0; s < BLOCK; s += length)
        nodeAt(start + s).forEach((y, variable) => rows[variable].fill(y, s, s + length));
      normals = rows;
    }
    const driver = drivers.subarray(start % length, (start % length) + BLOCK);
    return (factor) => (factor === price ? driver : normals[others.indexOf(factor)]);
  }

  /** Those of one table, or of as many as fill a block. */
  private driversOf({ pieces }: Form): Float64Array {
    const known = this.driversByPieces.get(pieces);
    if (known) return known;
    const points = pointsAt(this.scratch, DRIVER_RANGE, CHEBYSHEV_NODES, pieces);
    const drivers = points.length < BLOCK ? this.scratch.rows(1) : points;
    for (let at = 0; at < drivers.length; at += points.length) drivers.set(points, at);
    this.driversByPieces.set(pieces, drivers);
    return drivers;
  }
}
