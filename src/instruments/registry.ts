// Every type of position, a line each.
export { american } from './american.js';
export { asian } from './asian.js';
export { barrier } from './barrier.js';
export { bond } from './rates/bond.js';
export { cap, floor } from './rates/cap-floor.js';
export { cash } from './rates/cash.js';
export { digital } from './digital.js';
export { european } from './european.js';
export { forward } from './forward.js';
export { future } from './future.js';
export { lookback } from './lookback.js';
export { stock } from './stock.js';
export { swap } from './rates/swap.js';
export { swaption } from './rates/swaption.js';
