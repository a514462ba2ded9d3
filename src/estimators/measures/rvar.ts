import { refuse } from '../../problems/problem.js';
import { rampDistortion, survivalOf } from './definition.js';
import { confidenceLevel, levelField, measureFields, measureKind } from './kind.js';

/**
 * RVaR = ∫ VaR(u) du/(upperLevel − level), for u from level to upperLevel.
 *
 * Cont, Deguest and Scandolo (2010), "Robustness and sensitivity analysis of risk measurement procedures", Quantitative
 * Finance 10(6), 593–606.
 */
export const rangeValueAtRisk = measureKind({
  schema: measureFields('rvar', 'Range value at risk: the mean of VaR over the levels from `level` to `upperLevel`.', {
    level: confidenceLevel,
    upperLevel: levelField('The upper confidence level, a probability above `level`.'),
  }),
  define({ level, upperLevel }, path) {
    if (upperLevel <= level) {
      refuse([...path, 'upperLevel'], `"upperLevel" is ${upperLevel}. Give one above "level", ${level}.`);
    }
    return rampDistortion(survivalOf(upperLevel), survivalOf(level));
  },
});
