import { readdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { CACHE, httpOf, run, type Contender } from '@/bench/movers/rig';
import { joinSql } from '@/bench/movers/work';
import { installSpark, SPARK_VERSION } from '@/e2e/spark/cluster';
import { queryClickHouse } from '@/e2e/support/test-server';
import { quoteText } from '@/lib/sql-text';
import { binOf, here, mavenInstall, nativePort, OFFLINE, pipInstall, serverOf, taskOf } from './tools';

let slingProgram = '';
let sparkVariables: Record<string, string> = {};

/** By JDBC: ClickHouse's Spark connector could not be installed. */
const spark: Contender = {
  name: 'Spark',
  async install() {
    sparkVariables = await installSpark();
    await mavenInstall('spark', 'com.clickhouse:clickhouse-jdbc:0.6.5', 'org.postgresql:postgresql:42.7.15');
    return SPARK_VERSION;
  },
  async command(job, rig) {
    const folder = path.join(CACHE, 'spark', 'jars');
    const jars = readdirSync(folder).map((name) => path.join(folder, name));
    const options = [
      '--master',
      'local[*]',
      '--driver-memory',
      '6g',
      '--conf',
      'spark.ui.enabled=false',
      '--jars',
      jars.join(),
    ];
    return {
      command: path.join(sparkVariables.SPARK_HOME ?? '', 'bin', 'spark-submit'),
      args: [...options, here('spark_job.py'), await taskOf(job, rig)],
      env: { ...sparkVariables, TZ: 'UTC' },
    };
  },
};

/** ClickHouseIO only writes, and has no decimals, so it sends text to a view that casts it. */
const beam: Contender = {
  name: 'Beam',
  async install() {
    const jars = await mavenInstall(
      'beam',
      ...['sdks-java-io-clickhouse', 'runners-direct-java'].map((name) => `org.apache.beam:beam-${name}:2.71.0`),
    );
    await run('javac', ['-proc:none', '-cp', `${jars}/*`, '-d', path.join(CACHE, 'beam'), here('BeamJob.java')]);
    return '2.71.0';
  },
  async command(job, { target, csv, columns }) {
    if (job !== 'csv') return undefined;
    const names = columns.map(({ name }) => name);
    await queryClickHouse(
      target,
      `CREATE OR REPLACE TABLE texts (${names.map((name) => `${name} Nullable(String)`)}) ENGINE = Null`,
    );
    await queryClickHouse(target, 'DROP VIEW IF EXISTS casting');
    await queryClickHouse(target, 'CREATE MATERIALIZED VIEW casting TO loaded AS SELECT * FROM texts');
    const { host, port, user, password } = serverOf(target);
    const url = `jdbc:clickhouse://${host}:${port}/default?user=${user}&password=${password}&compress=0`;
    const folder = path.join(CACHE, 'beam');
    return {
      command: 'java',
      args: ['-Xmx12g', '-cp', `${folder}:${folder}/jars/*`, 'BeamJob', csv, url, 'texts', ...names],
    };
  },
};

/** The last version whose program is on PyPI: later ones download it. For Parquet it downloads a DuckDB extension. */
const sling: Contender = {
  name: 'Sling',
  async install() {
    await pipInstall('sling', 'sling-linux-amd64==1.4.11');
    const find = 'import glob, site; print(glob.glob(site.getsitepackages()[0] + "/sling_linux_amd64/bin/sling*")[0])';
    slingProgram = (await run(binOf('sling', 'python'), ['-c', find])).stdout.trim();
    return '1.4.11';
  },
  async command(job, { source, target, postgres, csv }) {
    if (!['csv', 'copy', 'postgres'].includes(job)) return undefined;
    const native = async (url: string) => Object.assign(new URL(url), { port: String(await nativePort(url)) }).href;
    const from = { csv: [`file://${csv}`], postgres: ['public.facts', '--src-conn', 'PG'] }[job as string];
    // It cannot write to a Bool or a Date32, so it makes the table itself.
    const to = ['default.loaded', '--tgt-conn', 'TARGET', '--mode', 'full-refresh'];
    return {
      command: slingProgram,
      args: ['run', '--src-stream', ...(from ?? ['default.facts', '--src-conn', 'SOURCE']), '--tgt-object', ...to],
      env: {
        ...{
          ...OFFLINE,
          SLING_DISABLE_TELEMETRY: 'true',
          SLING_DIRECT_INSERT: 'true',
          SLING_LOADED_AT_COLUMN: 'false',
        },
        ...{ SLING_HOME_DIR: path.join(CACHE, 'sling', 'home') },
        ...{ SOURCE: await native(source), TARGET: await native(target), PG: `${postgres}?sslmode=disable` },
      },
    };
  },
};

const dlt: Contender = {
  name: 'dlt',
  install: () =>
    pipInstall('dlt', 'dlt[clickhouse,parquet,filesystem,postgres,duckdb]==1.31.0', 'connectorx', 'sqlalchemy').then(
      () => '1.31.0',
    ),
  async command(job, rig) {
    if (job === 'join') return undefined;
    for (const [table] of await queryClickHouse(rig.target, "SHOW TABLES LIKE '%dlt%'"))
      await queryClickHouse(rig.target, `DROP TABLE ${table}`);
    return { command: binOf('dlt', 'python'), args: [here('dlt_job.py'), await taskOf(job, rig)], env: OFFLINE };
  },
};

/** Its PostgreSQL source is a DuckDB extension that has to be downloaded. */
const duckle: Contender = {
  name: 'Duckle',
  install: () => pipInstall('duckle', 'duckle==0.7.4').then(() => '0.7.4'),
  async command(job, { source, target, parquet, csv, customers, out, folder, work }) {
    if (job === 'postgres') return undefined;
    const table = (url: string, tableName: string) => {
      const { user, password } = serverOf(url);
      return { endpoint: httpOf(url).replace(/\/\/.*@/, '//'), user, password, database: 'default', tableName };
    };
    const read = {
      parquet: ['src.parquet', { path: parquet }],
      csv: ['src.csv', { path: csv, hasHeader: true }],
      join: ['src.parquet', { path: parquet }],
    }[job as string];
    const steps = [
      read ?? ['src.clickhouse', table(source, 'facts')],
      ...(job === 'join' ? [['code.sql', { sql: joinSql(work, 'input', quoteText(customers)) }]] : []),
      ['join', 'unload'].includes(job)
        ? ['snk.parquet', { path: path.join(out, 'result.parquet') }]
        : ['snk.clickhouse', { ...table(target, 'loaded'), batchSize: 200_000 }],
    ];
    const file = path.join(folder, 'duckle.json');
    const script = `import duckle, json, sys
steps = json.loads(sys.argv[1])
pipeline = duckle.Pipeline().source(steps[0][0], **steps[0][1])
for name, settings in steps[1:-1]: pipeline = pipeline.transform(name, **settings)
print(pipeline.sink(steps[-1][0], **steps[-1][1]).to_json())`;
    writeFileSync(file, (await run(binOf('duckle', 'python'), ['-c', script, JSON.stringify(steps)])).stdout);
    return { command: binOf('duckle', 'duckle'), args: ['--pipeline', file] };
  },
};

export const PEERS = [spark, beam, sling, dlt, duckle];
