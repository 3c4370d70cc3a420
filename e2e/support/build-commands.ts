import { buildServer } from '@/scripts/build-server.js';

/** Tests start the real command line and runner, which run from dist/. */
export default buildServer;
