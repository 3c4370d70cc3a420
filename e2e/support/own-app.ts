import { test as base } from './app';
import { Project } from './run-pipeline';
import { startApp, type AppProcess } from './start-app';

interface OwnApp {
  /** Its home is the app's, and it runs commands there. */
  project: Project;
  /** A server on that home, or on another. It is stopped when the test ends. */
  start(home?: string): Promise<AppProcess>;
  /** Makes an administrator, and gives the password. */
  addAdmin(email: string): Promise<string>;
}

/** For tests that add accounts, kill the server or read its home, and so cannot share one. */
export const test = base.extend<{ own: OwnApp }>({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  own: async ({}, use) => {
    const project = new Project();
    const started: AppProcess[] = [];
    await use({
      project,
      async start(home = project.home) {
        const app = await startApp(home);
        started.push(app);
        return app;
      },
      addAdmin: async (email) => (await project.millrace(['admin', email])).stdout.trim().split(' ').at(-1) ?? '',
    });
    await Promise.all(started.map((app) => app.stop()));
    project.remove();
  },
});
