// What the proxies that will be tried are likely to cost, before any is fitted. The numbers are rough.
import { nanosecondsToValue } from '../../../instruments/position.js';
import { BLOCK } from '../../../numerics/block.js';
import { partitionBy } from '../../../numerics/lists.js';
import { sum } from '../../../numerics/vectors.js';
import { ROW_BYTES } from '../../../scenarios/cost.js';
import type { Cost } from '../../model.js';
import { type Candidate, piecesFor } from './candidates.js';
import { CHECK_BLOCKS } from './check-scenarios.js';
import { MOST_PROXY_BYTES_KEPT } from './derivatives.js';
import { PIECES } from './proxy.js';

const NANOSECONDS = { lookUp: 2.5, term: 1 };
/** A block with its derivatives costs about this many without. */
const COST_OF_DERIVATIVES = 3;
/** A contribution and two derivatives. */
export const USUAL_OUTPUTS_PER_POSITION = 3;
/** A table is held three times: as it was fitted, in the kernels' memory, and as its derivative by the driver. */
const COPIES_OF_TABLE = 3;
/** The share of American options whose boundary a moving volatility carries through likely prices, which fails their fit. */
const SHARE_THAT_FAILS = 0.15;

const hasMovingVolatility = ({ others }: Candidate): boolean => others.some(({ kind }) => kind === 'volatility');
const nanosecondsInFull = ({ subBook }: Candidate): number => sum(subBook.positions.map(nanosecondsToValue));

/** Usually a volatility takes ten terms, and any other variable three, or ten beside a volatility. */
function likelyTerms(candidates: readonly Candidate[]): number {
  const variables = new Set(candidates.flatMap(({ others }) => others)).size;
  return 1 + variables * (candidates.some(hasMovingVolatility) ? 10 : 3);
}

/** In blocks. A fit in several variables has pieces about twice as wide as its bend. */
function likelyRows({ bendWidth, others, hasSharpBend }: Candidate): number {
  const rows = piecesFor(others.length ? 2 * bendWidth : bendWidth) / PIECES.inBlock;
  return Math.max(rows, others.length && !hasSharpBend ? 0.5 : 1);
}

export function costOfProxies(candidates: readonly Candidate[]): Cost {
  const cost = { nanosecondsPerScenario: 0, nanosecondsToPrepare: 0, bytes: 0 };
  for (const onAsset of partitionBy(candidates, ({ price }) => price)) {
    for (const together of partitionBy(onAsset, likelyRows)) {
      const terms = likelyTerms(together);
      cost.nanosecondsPerScenario += NANOSECONDS.lookUp + NANOSECONDS.term * (terms - 1);
      cost.bytes += COPIES_OF_TABLE * ROW_BYTES * terms * likelyRows(together[0]);
    }
  }
  let derivativeRows = 0;
  for (const candidate of candidates) {
    const tableRows = likelyTerms([candidate]) * likelyRows(candidate);
    const checkBlocks = likelyRows(candidate) + (candidate.canBeExact ? 0 : CHECK_BLOCKS + COST_OF_DERIVATIVES);
    const blocks = (1 + COST_OF_DERIVATIVES) * tableRows + checkBlocks;
    cost.nanosecondsToPrepare += blocks * BLOCK * nanosecondsInFull(candidate);
    derivativeRows += USUAL_OUTPUTS_PER_POSITION * candidate.subBook.positions.length * tableRows;
    if (candidate.hasSharpBend && hasMovingVolatility(candidate)) {
      cost.nanosecondsPerScenario += SHARE_THAT_FAILS * nanosecondsInFull(candidate);
    }
  }
  cost.bytes += Math.min(ROW_BYTES * derivativeRows, MOST_PROXY_BYTES_KEPT);
  return cost;
}
