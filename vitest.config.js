import { defineConfig } from 'vitest/config';

/** No test judges speed, so the time limit only ends a hang, and is far above what a slow, busy machine needs. */
const HANG_MS = 300_000;

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    setupFiles: ['test/support/matchers.ts'],
    testTimeout: HANG_MS,
    hookTimeout: HANG_MS,
    maxWorkers: '100%',
  },
});
