import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** These suites take minutes. Begun last, one would leave a core idle. */
class LongestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    const isLong = ({ moduleId }: TestSpecification) => Number(/\/e2e\/(conformance|pairs)\//.test(moduleId));
    return (await super.sort(files)).toSorted((a, b) => isLong(b) - isLong(a));
  }
}

export default defineConfig({
  resolve: { alias: { '@': import.meta.dirname } },
  test: {
    include: ['{app,components,lib,server,e2e}/**/*.test.ts'],
    exclude: ['**/node_modules/**'],
    globalSetup: ['e2e/support/build-commands.ts'],
    // Tests wait for servers and for the disk, so three of them keep two cores busy.
    maxWorkers: 3,
    sequence: { sequencer: LongestFirst },
    env: { MILLRACE_LOG_LEVEL: 'error' },
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
