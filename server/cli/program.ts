// The commands and their options. Each is loaded when it is called, so that none pays for another's start-up.
import { readFileSync } from 'node:fs';
import { Command, InvalidArgumentError, Option } from 'commander';
import { DEFAULT_STAGING_AGE } from '@/lib/runs/staging';
import { checkEnvironment } from '@/server/environment';
import { packagePath } from '@/server/package-path';
import type { DiscardOptions } from './discard';
import { exit, EXIT } from './exit';
import type { ExportOptions } from './export';
import type { PositionOptions } from './position';
import type { RunOptions } from './run';
import type { StagingOptions } from './staging';

const collect = (value: string, earlier: string[] = []) => [...earlier, value];

function port(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65535)
    throw new InvalidArgumentError('A port is a number from 0 to 65535.');
  return Number(text);
}

const UNIT_MILLISECONDS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

function age(text: string): number {
  const [, count, unit = ''] = /^(\d+)([smhd])$/.exec(text) ?? [];
  if (count === undefined)
    throw new InvalidArgumentError('An age is a whole number and a unit, such as 90m, 12h or 7d.');
  return Number(count) * (UNIT_MILLISECONDS[unit] ?? 0);
}

const { version, description } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as Record<
  string,
  string
>;
export const program = new Command('millrace')
  .description(description ?? '')
  .version(version ?? '')
  .hook('preAction', checkEnvironment)
  .exitOverride()
  // A mistyped option is echoed with its value, which may be a URL with a password.
  .configureOutput({ outputError: (text, write) => write(text.replace(/\S*:\/\/[^\s']*/g, '***')) });

program
  .command('serve')
  .description('start the app')
  .option('--port <number>', 'the port to listen on; 0 picks a free one (default: 3000)', port)
  .option('--host <address>', 'the address to listen on (default: 127.0.0.1)')
  .action(async (options: { port?: number; host?: string }) => (await import('./serve')).serve(options));

program
  .command('run')
  .description('run a pipeline file, with no server')
  .argument('<file>', 'the pipeline file; relative paths in it start at its folder')
  .option(
    '--connection <NAME=URL>',
    'a connection; otherwise MILLRACE_CONNECTION_NAME, or the one saved in the app',
    collect,
  )
  .option('--param <NAME=VALUE>', "a parameter's value", collect)
  .option('--resume', "continue the file's last unfinished run, if it has one")
  .option('--force', 'with --resume: even though a later run has superseded it')
  .option('--engine <name>', 'local (default), spark, or the name of an engine saved in the app')
  .option('--json', 'print the result as one JSON object')
  .action(async (file: string, options: RunOptions) => exit(await (await import('./run')).run(file, options)));

program
  .command('discard')
  .description("give up a pipeline file's unfinished runs, and drop what they have staged")
  .argument('<file>', 'the pipeline file')
  .option('--connection <NAME=URL>', 'a connection, as the runs were given it', collect)
  .option('--param <NAME=VALUE>', 'only the runs in which the parameter has this value', collect)
  .option('--json', 'print the runs as one JSON object')
  .action(async (file: string, options: DiscardOptions) =>
    exit(await (await import('./discard')).discard(file, options)),
  );

program
  .command('staging')
  .description('list the staging tables that loads have left in databases, and drop old ones')
  .option('--connection <NAME[=URL]>', 'where to look; otherwise in every connection saved in the app', collect)
  .option('--drop', 'drop the old ones that no run of this home needs')
  .option('--older-than <age>', `from what age a table is old (default: ${DEFAULT_STAGING_AGE.text})`, age)
  .option('--table <name>', 'only this table; with --drop, whatever its age', collect)
  .option('--json', 'print the tables as one JSON object')
  .action(async (options: StagingOptions) => exit(await (await import('./staging')).staging(options)));

program
  .command('export')
  .description('print a pipeline file as a job for another engine')
  .argument('<file>', 'the pipeline file')
  .addOption(new Option('--to <language>', 'what to write').choices(['pyspark']).makeOptionMandatory())
  .option('--connection <NAME=URL>', 'a connection, to look up columns and partitions', collect)
  .option('--param <NAME=VALUE>', "a parameter's value", collect)
  .action(async (file: string, options: ExportOptions) =>
    exit(await (await import('./export')).exportFile(file, options)),
  );

program
  .command('position')
  .description("show how far a pipeline file's incremental sources have been loaded")
  .argument('<file>', 'the pipeline file')
  .option('--reset', 'forget it and discard unfinished runs, so that the next run reads everything')
  .option('--connection <NAME=URL>', 'a connection, to drop what unfinished runs have staged', collect)
  .option('--json', 'print the positions as one JSON object')
  .action(async (file: string, options: PositionOptions) => {
    await (await import('./position')).position(file, options);
    await exit(EXIT.done);
  });

program
  .command('admin')
  .description('make an administrator, or give an account that role and a new password')
  .argument('<email>', "the account's email address")
  .action(async (email: string) => {
    await (await import('./admin')).admin(email);
    await exit(EXIT.done);
  });

program
  .command('backup')
  .description("copy the app's database, key, positions and workspace into a new folder")
  .argument('<folder>', 'the folder to make')
  .action(async (folder: string) => {
    await (await import('./backup')).backup(folder);
    await exit(EXIT.done);
  });
