import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { test as base, expect } from '@playwright/test';
import { startApp } from './start-app';
import { startTestServer, type TestServer } from './test-server';

interface App {
  url: string;
  home: string;
  workspace: string;
  /** What the server has written to standard error. */
  errors(): string;
  /** Starts a new server on the same port and home. Gives the old one's exit code. */
  restart(signal?: NodeJS.Signals): Promise<number | null>;
}

/** The tests share one app and one ClickHouse, so each names its pipelines, connections, files and tables apart. */
export const test = base.extend<{ noPageErrors: undefined }, { app: App; clickhouse: TestServer }>({
  launchOptions: [
    ({ launchOptions }, use) => use({ ...launchOptions, executablePath: process.env.MILLRACE_CHROMIUM }),
    { scope: 'worker' },
  ],
  app: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
    async ({}, use) => {
      const { MILLRACE_TEST_APP_URL: url, MILLRACE_HOME = '' } = process.env;
      if (url) {
        const refuse = () => {
          throw new Error('This test needs a server of its own. Unset MILLRACE_TEST_APP_URL.');
        };
        return use({
          url,
          home: MILLRACE_HOME,
          workspace: path.join(MILLRACE_HOME, 'workspace'),
          errors: () => '',
          restart: refuse,
        });
      }
      const home = await mkdtemp(path.join(tmpdir(), 'millrace-app-'));
      let server = await startApp(home);
      async function restart(signal?: NodeJS.Signals) {
        const code = await server.stop(signal);
        server = await startApp(home, new URL(server.url).port);
        return code;
      }
      await use({
        url: server.url,
        home,
        workspace: path.join(home, 'workspace'),
        errors: () => server.errors(),
        restart,
      });
      await server.stop();
      await rm(home, { recursive: true, force: true, maxRetries: 5 });
    },
    { scope: 'worker' },
  ],
  clickhouse: [
    // eslint-disable-next-line no-empty-pattern -- As above.
    async ({}, use) => {
      const server = await startTestServer('clickhouse');
      await use(server);
      await server.stop();
    },
    // The first start installs it.
    { scope: 'worker', timeout: 600_000 },
  ],
  baseURL: ({ app }, use) => use(app.url),
  noPageErrors: [
    async ({ context }, use) => {
      const errors: string[] = [];
      context.on('weberror', (event) => errors.push(event.error().stack ?? event.error().message));
      await use(undefined);
      expect(errors, 'uncaught errors in the page').toEqual([]);
    },
    { auto: true },
  ],
});

export { expect };
