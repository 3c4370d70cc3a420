import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { afterEach, beforeEach, vi } from 'vitest';
import { homePath } from '@/server/home';
import { closeDatabase } from '@/server/store/database';

/** Gives each test of a file an empty MILLRACE_HOME. */
export function withTemporaryHome(): void {
  beforeEach(() => void vi.stubEnv('MILLRACE_HOME', mkdtempSync(path.join(tmpdir(), 'millrace-home-'))));
  afterEach(async () => {
    await closeDatabase();
    rmSync(homePath(), { recursive: true, maxRetries: 5 });
    vi.unstubAllEnvs();
  });
}
