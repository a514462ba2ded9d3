// How keys take turns in a lane's queue. Waiting jobs are in numbered rounds, which are BullMQ's priorities, and a key has
// one job in each: its next job goes one round after its last, or in the round that is being served if it has none waiting.
// This is start-time fair queueing, with every job counted as one.
//
// That orders the waiting jobs, but another key's may hold every thread for hours. So a key's only job in a busy lane goes
// aside, to a queue of its own that workers always take from.
import { keys } from './keys.js';

/** The round that a job waits in, 0 if nothing is ahead of it; or the queue for jobs that go aside. */
export type Turn = number | 'aside';

/** BullMQ's highest priority. Rounds start again from 1 whenever a queue empties; past this, jobs wait in order of arrival. */
const LAST_ROUND = 2 ** 21 - 1;

export function decodeTurn(text = '0'): Turn {
  return text === 'aside' ? text : Number(text);
}

/**
 * Lua that gives a new job its turn, and its score in its key's index of the lane. There a waiting job has its round, at
 * least 1, and a running job 0. BullMQ's score of a waiting entry is its priority times 2³², plus a counter.
 */
export const CHOOSE_TURN = `
local function chooseTurn(ownerPrefix, lane, ownUnfinished)
  local queue = '${keys.queues}:' .. lane
  local first = call('ZRANGE', queue .. ':prioritized', '0', '0', 'WITHSCORES')[2]
  local serving = first and math.floor(tonumber(first) / 2^32) or 0
  local ownLast = call('ZREVRANGE', ownerPrefix .. 'jobs:lane:' .. lane, '0', '0', 'WITHSCORES')[2]
  if not ownLast and call('ZCARD', '${keys.unfinished}') > ownUnfinished
    and call('EXISTS', queue .. ':active', queue .. ':wait', queue .. ':prioritized') > 0 then
    return 'aside', 0
  end
  ownLast = tonumber(ownLast or 0)
  local round = ownLast > 0 and math.min(math.max(ownLast + 1, serving), ${LAST_ROUND}) or serving
  return integerText(round), math.max(round, 1)
end
`;
