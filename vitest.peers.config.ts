import { defineConfig } from 'vitest/config';
import base from './vitest.config.ts';

/** Checks against other projects' clients and parsers. They need Python and Java, so `npm test` leaves them out. */
export default defineConfig({
  ...base,
  test: { ...base.test, include: ['e2e/peers/**/*.peer.ts'], hookTimeout: 600_000 },
});
