// npm start [-- --port N --host H]: installs and builds what is not current, then serves in this process.
import { build } from './build.js';

build();
process.argv.splice(2, 0, 'serve');
await import('../bin/millrace.js');
