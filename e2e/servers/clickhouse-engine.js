// Turns this process into the ClickHouse server that is configured in the given folder.
import { createRequire } from 'node:module';
import path from 'node:path';

const require = createRequire(import.meta.url);
// Not koffi: it calls on a stack of its own, which ClickHouse's depth check refuses.
const ffi = require('ffi-rs');

const folder = process.argv[2];
const platform = `${process.platform}-${process.arch}${process.platform === 'linux' ? '-gnu' : ''}`;
const home = path.dirname(require.resolve(`@chdb/lib-${platform}/package.json`));

// The listeners last as long as the list of queries does, so the last one never ends.
const idle = 'SELECT count() FROM system.numbers WHERE sleepEachRow(1) SETTINGS max_block_size = 1';
const args = [
  'clickhouse',
  `--path=${folder}`,
  `--config-file=${path.join(folder, 'config.xml')}`,
  `--query=SYSTEM START LISTEN TCP; SYSTEM START LISTEN HTTP; ${idle}`,
];

const { External, I32, String: Text, StringArray } = ffi.DataType;
const call = (funcName, retType, paramsType, paramsValue) =>
  ffi.load({ library: 'chdb', funcName, retType, paramsType, paramsValue });
ffi.open({ library: 'chdb', path: path.join(home, 'libchdb.so') });
const result = call('chdb_query_cmdline', External, [I32, StringArray], [args.length, args]);
console.error(call('chdb_result_error', Text, [External], [result]));
process.exit(1);
