// npm run -s test-server -- KIND: prints a test server's connection URL, and serves until killed.
import { launch } from './launch.js';

const parent = process.ppid;
setInterval(() => process.ppid === parent || process.exit(1), 200);

try {
  const server = await launch(process.argv[2] ?? '');
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, server.stop);
  console.log(server.url);
  process.exit(await server.ended);
} catch (error) {
  console.error(error.message);
  process.exit(1);
}
