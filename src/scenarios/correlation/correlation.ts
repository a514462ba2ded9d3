import { Matrix } from 'ml-matrix';
import { lazy } from '../../numerics/lazy.js';
import { dot } from '../../numerics/vectors.js';
import { checkSymmetric } from '../../schemas/fields.js';
import type { Parameter, ParameterFamily } from '../../schemas/parameters.js';
import { quoteSome, refuse, type Warning } from '../../problems/problem.js';
import { denseFactorisation } from './dense.js';
import type { Factorisation } from './factorisation.js';
import { loadingsFactorisation } from './loadings.js';
import { nearestCorrelation } from './nearest.js';
import { type CorrelationInput, ROUNDING } from './schema.js';
import { uniformFactorisation } from './uniform.js';

const PATH = ['model', 'correlation'];
/** A repair takes up to 200 eigendecompositions. */
const LARGEST_REPAIR = 500;
/** A correlation of −1/(n − 1) leaves an eigenvalue of 0, which rounding may put this far under it. */
const ROUNDED_ZERO = 1e-12;

export interface CorrelationRepair {
  smallestEigenvalue: number;
  largestChange: number;
  distance: number;
  matrix: number[][];
}

/** The checked correlation of a model's assets, factors or sectors. */
export interface Correlation extends Factorisation {
  size: number;
  /** `correlation[A][B]`, and `correlation` itself where it is one number. */
  families: ParameterFamily[];
  describe(requested: { parameters: readonly Parameter[] }): {
    warnings: Warning[];
    findings: { correlationRepair?: CorrelationRepair };
  };
}

export interface CorrelationRequest {
  correlation?: CorrelationInput;
  repairCorrelation?: boolean;
}

/** `moving` are those of `ids` that vary and bear on the loss. */
export function buildCorrelation(request: CorrelationRequest, ids: readonly string[], moving = ids): Correlation {
  const { correlation = 0, repairCorrelation = false } = request;
  const { factorisation, repair } = factorise(correlation, ids.length, repairCorrelation);
  const families: ParameterFamily[] = [{ name: 'correlation', ids, pairs: 'distinct', onlyByName: true }];
  if (typeof correlation === 'number') families.unshift({ name: 'correlation', onlyByName: ids.length < 2 });

  function describe({ parameters }: { parameters: readonly Parameter[] }): ReturnType<Correlation['describe']> {
    const warnings: Warning[] = [];
    if (request.correlation === undefined && moving.length > 1) {
      warnings.push({
        code: 'no-correlation',
        message: `"correlation" was left out, so these move independently: ${quoteSome(moving)}. Things that are held together mostly move together. Give their correlation, or 0 if they are independent.`,
      });
    }
    const correlationRepair = repair?.();
    if (correlationRepair) {
      const { smallestEigenvalue, largestChange } = correlationRepair;
      warnings.push({
        code: 'correlation-repaired',
        message: `The correlation had the eigenvalue ${smallestEigenvalue.toPrecision(4)}, so the nearest valid one was used. The largest change to an entry is ${largestChange.toPrecision(4)}.`,
      });
    }
    if (parameters.some(({ family }) => family === 'correlation') && factorisation.isSingular()) {
      warnings.push({
        code: 'singular-correlation',
        message:
          'The correlation is singular, so sensitivities to it are null. Move it slightly towards 0 to get them.',
      });
    }
    return { warnings, findings: correlationRepair ? { correlationRepair } : {} };
  }
  return { ...factorisation, size: ids.length, families, describe };
}

function factorise(
  input: CorrelationInput,
  size: number,
  mayRepair: boolean,
): { factorisation: Factorisation; repair?: () => CorrelationRepair } {
  if (typeof input === 'number') {
    const smallest = 1 + (size - 1) * input;
    if (smallest > -ROUNDED_ZERO) return { factorisation: uniformFactorisation(size, input) };
    const lowest = -1 / (size - 1);
    checkRepairable(smallest, size, mayRepair, `With ${size} items, one correlation cannot be under ${lowest}. `);
    const filled = (value: number): Matrix =>
      Matrix.eye(size)
        .mul(1 - value)
        .add(value);
    return {
      factorisation: uniformFactorisation(size, lowest),
      repair: () => repairOf(filled(input), filled(lowest), smallest),
    };
  }
  if (!Array.isArray(input)) {
    checkLoadings(input.loadings, size);
    return { factorisation: loadingsFactorisation(input.loadings) };
  }
  const matrix = checkedMatrix(input, size);
  const factorisation = denseFactorisation(size, () => matrix);
  const smallest = factorisation.negativeEigenvalue();
  if (smallest === undefined) return { factorisation };
  checkRepairable(smallest, size, mayRepair);
  const nearest = lazy(() => nearestCorrelation(matrix));
  return { factorisation: denseFactorisation(size, nearest), repair: () => repairOf(matrix, nearest(), smallest) };
}

function checkRepairable(smallestEigenvalue: number, size: number, mayRepair: boolean, preface = ''): void {
  const fault = `${preface}The correlation is not positive semidefinite: its smallest eigenvalue is ${smallestEigenvalue.toPrecision(4)}.`;
  if (!mayRepair) refuse(PATH, `${fault} Correct it, or set "repairCorrelation": true to use the nearest valid one.`);
  if (size > LARGEST_REPAIR) {
    refuse(
      PATH,
      `${fault} A repair is limited to ${LARGEST_REPAIR} items, and there are ${size}. Correct it, or give loadings.`,
      'limit-exceeded',
    );
  }
}

function repairOf(given: Matrix, used: Matrix, smallestEigenvalue: number): CorrelationRepair {
  const change = Matrix.sub(used, given).abs();
  return {
    smallestEigenvalue,
    largestChange: change.max(),
    distance: change.norm('frobenius'),
    matrix: used.to2DArray(),
  };
}

function checkedMatrix(rows: number[][], size: number): Matrix {
  checkSymmetric(rows, size, PATH);
  rows.forEach((row, i) => {
    if (Math.abs(row[i] - 1) <= ROUNDING) return;
    refuse([...PATH, i, i], `The diagonal entry is ${row[i]}, and must be 1. Give correlations, not covariances.`);
  });
  return new Matrix(rows.map((row, i) => row.map((entry, j) => (i === j ? 1 : (entry + rows[j][i]) / 2))));
}

function checkLoadings(loadings: number[][], size: number): void {
  const path = [...PATH, 'loadings'];
  if (loadings.length !== size)
    refuse(path, `There are ${loadings.length} rows of loadings. Give ${size}, one for each item.`);
  loadings.forEach((row, i) => {
    if (row.length !== loadings[0].length) {
      refuse(
        [...path, i],
        `The row has ${row.length} loadings and the first has ${loadings[0].length}. Give each row as many.`,
      );
    }
    if (dot(row, row) > 1 + ROUNDING) {
      refuse(
        [...path, i],
        `The squares of the row's loadings add up to ${dot(row, row)}, which is over 1. Scale the row down.`,
      );
    }
  });
}
