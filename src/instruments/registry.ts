// Every type of position, a line each.
export { asian } from './asian.js';
export { barrier } from './barrier.js';
export { digital } from './digital.js';
export { european } from './european.js';
export { forward } from './forward.js';
export { lookback } from './lookback.js';
export { stock } from './stock.js';
