import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import ts from 'typescript-eslint';

/** Each folder of src imports only from those before it. */
const LAYERS = [
  ...['problems', 'schemas', 'numerics', 'sampling', 'autodiff', 'market', 'pricing', 'instruments', 'scenarios'],
  ...['models', 'estimators', 'engine', 'tables', 'datasets', 'store', 'jobs', 'report', 'http', 'cli'],
];
const PURE_LAYERS = LAYERS.slice(0, LAYERS.indexOf('engine') + 1);

const layerRules = LAYERS.map((layer, index) => {
  const pure = PURE_LAYERS.includes(layer);
  const patterns = LAYERS.slice(index + 1).map((later) => ({
    regex: `^(\\.\\./)+${later}/`,
    message: `${layer} comes before ${later}, and may not import from it.`,
  }));
  if (pure) patterns.push({ regex: '^node:', message: `${layer} does no I/O.` });
  return {
    files: [`src/${layer}/**/*.ts`],
    rules: {
      'no-restricted-imports': ['error', { patterns }],
      ...(pure && {
        'no-restricted-globals': ['error', 'Date', 'performance', 'process', 'console'],
        'no-restricted-properties': ['error', { object: 'Math', property: 'random' }],
      }),
    },
  };
});

export default defineConfig(
  { ignores: ['dist', '**/generated', '.tailgrad'] },
  js.configs.recommended,
  ts.configs.recommended,
  { rules: { 'no-undef': 'off', 'no-eval': 'error', 'no-new-func': 'error', eqeqeq: 'error' } },
  {
    files: ['src/**/*.ts'],
    ignores: ['src/numerics/assembly/**'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  layerRules,
);
