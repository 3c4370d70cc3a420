import { existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, describe, expect, test } from 'vitest';
import { openWorkspace } from './workspace';

const workspace = await openWorkspace();
afterAll(workspace.close);
const { read, save } = workspace;

test('the files of a folder are matched by column name, in the order of their names', async () => {
  save('months/2.csv', 'id,name\n1,a\n');
  save('months/10.csv.gz', gzipSync('Name;ID;extra\nb;2,5;x\n'));
  save('months/11.csv', '');
  save('months/_SUCCESS', '');
  save('months/notes.md', '# Notes');
  const { types, rows, source } = await read('months');
  expect(types).toEqual({ id: 'DECIMAL(18,1)', name: 'VARCHAR', extra: 'VARCHAR' });
  expect(rows).toEqual([
    ['1.0', 'a', null],
    ['2.5', 'b', 'x'],
  ]);
  expect(source.warnings).toEqual([
    'Left out 1 file of no known format, such as "months/notes.md".',
    '"months/2.csv" lacks 1 column that other files have, such as "extra". Its rows are NULL there.',
  ]);
});

test('a glob picks files, and a file with such a name is not a glob', async () => {
  for (const name of ['a1', 'a2', 'b1', 'deep/a3', 'a[12]']) save(`glob/${name}.csv`, `name\n${name}\n`);
  const names = async (glob: string) => (await read(`glob/${glob}`)).rows.flat();
  expect(await names('a?.csv')).toEqual(['a1', 'a2']);
  expect(await names('**/{a3,b1}.csv')).toEqual(['b1', 'deep/a3']);
  save('glob/copy (1).csv', 'name\ncopy\n');
  expect(await names('* (1).csv')).toEqual(['copy']);
  await expect(names('copy (2).csv')).rejects.toThrow('copy (2).csv');
  expect(await names('a[12].csv')).toEqual(['a[12]']);
  await expect(names('z*.csv')).rejects.toThrow('No file matches "glob/z*.csv"');
  await expect(names('a1.cvs')).rejects.toThrow('does not exist. Did you mean "a1.csv"?');
});

test('a folder of two formats is refused', async () => {
  save('two/a.csv', 'a\n1\n');
  save('two/b.json', '[{"a":1}]');
  await expect(read('two')).rejects.toThrow('"two/a.csv" is CSV and "two/b.json" is JSON');
});

test.each([
  ['csv', 'n\n1\n'],
  ['jsonl', '{"n":1}\n'],
])('key=value folders of %s become columns', async (format, content) => {
  for (const folder of ['year=2023/zip=00501', 'year=2024/zip=__HIVE_DEFAULT_PARTITION__', 'year=2024/zip=a%2Fb'])
    save(`hive-${format}/${folder}/part.${format}`, content);
  const { types, rows } = await read(`hive-${format}`);
  expect(Object.entries(types)).toEqual([
    ['n', 'BIGINT'],
    ['year', 'BIGINT'],
    ['zip', 'VARCHAR'],
  ]);
  expect(rows).toEqual([
    ['1', '2023', '00501'],
    ['1', '2024', null],
    ['1', '2024', 'a/b'],
  ]);
});

describe('the allowed folders', () => {
  const outside = path.join(workspace.root, 'data-other');
  mkdirSync(outside);
  writeFileSync(path.join(outside, 'private.csv'), 'a\n1\n');
  save('links/own.csv', 'a\n2\n');
  symlinkSync(outside, workspace.at('door'));
  symlinkSync(path.join(outside, 'private.csv'), workspace.at('links/private.csv'));
  symlinkSync(path.join(outside, 'new.csv'), workspace.at('dangling.csv'));

  test.each([
    '../data-other/private.csv',
    '../*/private.csv',
    'door/private.csv',
    'door/*.csv',
    'd*r/*.csv',
    'links',
    'links/*.csv',
    'links/private.csv',
  ])('cannot be left by reading %s', async (name) => {
    await expect(read(name)).rejects.toThrow('outside the folders that Millrace may use');
  });

  test('cannot be left by an absolute path', async () => {
    await expect(read(path.join(outside, 'private.csv'))).rejects.toThrow('outside the folders');
  });

  test.each(['../data-other/new.csv', 'door/new.csv', 'dangling.csv', 'links/private.csv'])(
    'cannot be left by writing %s',
    async (name) => {
      await expect(workspace.write('SELECT 1 AS a', name)).rejects.toThrow(
        /outside the folders|link to something that does not exist/,
      );
      expect(existsSync(path.join(outside, 'new.csv'))).toBe(false);
    },
  );

  test('may hold links to each other, and in a circle', async () => {
    save('circle/a.csv', 'a\n1\n');
    symlinkSync(workspace.at('circle'), workspace.at('circle/again'));
    symlinkSync(workspace.at('links/own.csv'), workspace.at('circle/b.csv'));
    expect((await read('circle')).rows).toEqual([['1'], ['2']]);
  });
});
