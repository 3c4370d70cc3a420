import { expect, test } from 'vitest';
import { withTemporaryHome } from '@/e2e/support/temporary-home';
import { serializeDocument } from '@/lib/pipeline/document';
import { closeDatabase, database } from './database';
import { createPipeline, deletePipeline, getPipeline, listPipelines, renamePipeline, saveDraft } from './pipelines';
import { insertRun } from './queue';
import { storedRun } from './runs';
import { getVersion, listVersions, publishPipeline, versionOf } from './versions';

withTemporaryHome();

const reading = (path) => ({ format: 1, name: 'Orders', nodes: { source: { type: 'file.read', path } } });

test('of two saves over one revision, one is stored and the other is told what it would overwrite', async () => {
  const { id } = await createPipeline(reading('a.csv'));
  const results = await Promise.all([saveDraft(id, 1, reading('b.csv')), saveDraft(id, 1, reading('c.csv'))]);
  expect(results).toMatchObject([
    { saved: true, revision: 2 },
    { saved: false, current: { revision: 2, document: reading('b.csv') } },
  ]);
  expect((await getPipeline(id)).document).toEqual(reading('b.csv'));
});

test('a save that is sent twice is no conflict, but a rename elsewhere is', async () => {
  const { id } = await createPipeline(reading('a.csv'));
  await saveDraft(id, 1, reading('b.csv'));
  expect(await saveDraft(id, 1, reading('b.csv'))).toEqual({ saved: true, revision: 2 });
  await renamePipeline(id, 'Renamed');
  expect(await saveDraft(id, 2, reading('c.csv'))).toMatchObject({
    saved: false,
    current: { document: { name: 'Renamed' } },
  });
});

test('awkward ids and text come back unchanged after the database is reopened', async () => {
  const ids = ['constructor', 'then', 'toJSON', '$ref', 'a.b "c"', '顧客', 'nul\0'];
  const document = {
    format: 1,
    name: "'; --\0\ud800",
    nodes: Object.fromEntries(ids.map((id) => [id, { type: 'filter' }])),
  };
  const { id } = await createPipeline(document);
  await closeDatabase();
  expect(JSON.parse(JSON.stringify((await getPipeline(id)).document))).toEqual(document);
});

test('versions are numbered, keep their document, and are not repeated', async () => {
  const { id } = await createPipeline(reading('a.csv'));
  expect(await Promise.all([publishPipeline(id, 1, 'first'), publishPipeline(id, 1, 'twin')])).toEqual([
    { version: 1 },
    { version: 1 },
  ]);
  await saveDraft(id, 1, reading('b.csv'));
  expect((await listPipelines())[0].published).toEqual({ version: 1, changed: true });
  expect(await publishPipeline(id, 2, 'second')).toEqual({ version: 2 });
  expect(await publishPipeline(id, 2, 'again')).toEqual({ version: 2 });

  expect((await listVersions(id)).map(({ note }) => note)).toEqual(['second', 'first']);
  expect(await getVersion(id, 1)).toEqual(reading('a.csv'));
  expect([await versionOf(id, reading('a.csv')), await versionOf(id, reading('z.csv'))]).toEqual([1, undefined]);
});

test('neither an unseen nor an unfinished draft is published', async () => {
  const { id } = await createPipeline(reading('a.csv'));
  await saveDraft(id, 1, reading(undefined));
  await expect(publishPipeline(id, 1, '')).rejects.toThrow('changed in another tab');
  await expect(publishPipeline(id, 2, '')).rejects.toThrow('source: "path" is missing.');
  expect(await listVersions(id)).toEqual([]);
});

test('deleting a pipeline takes its versions and leaves its runs', async () => {
  const { id } = await createPipeline(reading('a.csv'));
  await publishPipeline(id, 1, '');
  await insertRun(
    'run',
    { pipelineId: id, version: 1, document: reading('a.csv'), parameters: {}, trigger: 'manual' },
    0,
  );
  expect((await listPipelines())[0].lastRun).toMatchObject({ id: 'run', version: 1 });
  await deletePipeline(id);

  expect(await listVersions(id)).toEqual([]);
  expect(await storedRun('run')).toMatchObject({
    pipelineId: undefined,
    pipelineName: 'Orders',
    document: reading('a.csv'),
  });
  await expect(saveDraft(id, 1, reading('b.csv'))).rejects.toThrow('This pipeline does not exist');
});

test('more pipelines are listed than SQLite takes parameters, the last edited first', async () => {
  const draft = serializeDocument(reading('a.csv'));
  const data = Array.from({ length: 1200 }, (_, index) => ({ id: `p${index}`, draft, updatedAt: new Date(index) }));
  await (await database()).pipeline.createMany({ data });
  await publishPipeline('p1199', 1, '');
  await renamePipeline('p7', 'Renamed');
  const listed = await listPipelines();
  expect(listed).toHaveLength(1200);
  expect(listed.slice(0, 3)).toMatchObject([
    { id: 'p7', name: 'Renamed', published: undefined },
    { id: 'p1199', name: 'Orders', updatedAt: 1199, published: { version: 1, changed: false } },
    { id: 'p1198' },
  ]);
});
