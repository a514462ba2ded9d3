import { rampDistortion } from './definition.js';
import { measureFields, measureKind } from './kind.js';

/** E[L], whose distortion is g(s) = s. */
export const expectedLoss = measureKind({
  schema: measureFields('mean', 'The expected loss.', {}),
  define: () => rampDistortion(0, 1),
});
