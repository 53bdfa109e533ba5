import { defineConfig } from 'vitest/config';

/** Folders under test/ that need more than Node. Each is a project of its own: `vitest run --project spark`. */
const suites = ['data', 'spark', 'mysql', 'trino', 'browser', 'faults', 'package', 'servers', 'upgrade'];

const common = { globalSetup: 'test/support/setup.ts', testTimeout: 60_000, hookTimeout: 120_000 };

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      {
        test: {
          ...common,
          name: 'main',
          include: ['test/**/*.test.ts'],
          exclude: suites.map((name) => `test/${name}/**`),
        },
      },
      ...suites.map((name) => ({
        test: { ...common, name, include: [`test/${name}/**/*.test.ts`], testTimeout: 300_000, hookTimeout: 300_000 },
      })),
    ],
  },
});
