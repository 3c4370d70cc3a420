// A real ClickHouse server. Replicated tables and ON CLUSTER do not work in it.
// Users: `default` (no password), and with the password `secret`: `loader` (may do anything), `reader` (readonly=1),
// `inserter` (may only INSERT), `capped` (readonly=1, and results end without a word after 10 rows) and `peculiar`
// (starts in the database `system`, has limit=1, and may not set insert_quorum).
import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePorts } from './free-ports.js';
import { startGentleFront } from './gentle-front.js';

const START_TIMEOUT_MS = 90_000;

const user = (name, password, profile, more = '') =>
  `<${name}><password>${password}</password><networks><ip>127.0.0.1</ip></networks>
   <profile>${profile}</profile><quota>default</quota>${more}</${name}>`;

const USERS = `<clickhouse>
  <profiles>
    <!-- The usual 120 s would use up a test's time before the statement could be tried again. -->
    <default><lock_acquire_timeout>20</lock_acquire_timeout></default>
    <readonly><readonly>1</readonly></readonly>
    <capped><max_result_rows>10</max_result_rows><result_overflow_mode>break</result_overflow_mode><readonly>1</readonly></capped>
    <peculiar><limit>1</limit><constraints><insert_quorum><readonly/></insert_quorum></constraints></peculiar>
  </profiles>
  <quotas><default/></quotas>
  <users>
    ${user('default', '', 'default')}
    ${user('loader', 'secret', 'default')}
    ${user('reader', 'secret', 'readonly')}
    ${user('capped', 'secret', 'capped')}
    ${user('inserter', 'secret', 'default', '<grants><query>GRANT INSERT ON *.*</query></grants>')}
    ${user('peculiar', 'secret', 'peculiar', '<default_database>system</default_database>')}
  </users>
</clickhouse>`;

export async function start({ folder, run }) {
  const [httpPort, tcpPort] = await freePorts(2);
  return startNode({ folder, run, httpPort, tcpPort });
}

export async function startNode({ folder, run, httpPort, tcpPort, moreConfig = '' }) {
  mkdirSync(folder, { recursive: true });
  writeFileSync(path.join(folder, 'users.xml'), USERS);
  writeFileSync(
    path.join(folder, 'config.xml'),
    `<clickhouse>
      <listen_host>127.0.0.1</listen_host>
      <http_port>${httpPort}</http_port>
      <tcp_port>${tcpPort}</tcp_port>
      <users_config>${path.join(folder, 'users.xml')}</users_config>
      <query_log><database>system</database><table>query_log</table></query_log>
      ${moreConfig}
    </clickhouse>`,
  );
  run(process.execPath, [path.join(import.meta.dirname, 'clickhouse-engine.js'), folder]);

  const deadline = Date.now() + START_TIMEOUT_MS;
  while (!(await answers(httpPort))) {
    if (Date.now() > deadline) throw new Error('ClickHouse did not start in time.');
    await sleep(50);
  }
  return `clickhouse://loader:secret@127.0.0.1:${await startGentleFront(httpPort)}/default`;
}

const answers = (port) =>
  fetch(`http://127.0.0.1:${port}/?query=SELECT+1`).then(
    (response) => response.ok,
    () => false,
  );
