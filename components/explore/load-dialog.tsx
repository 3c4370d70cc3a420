import { NativeSelect, Text, TextInput } from '@mantine/core';
import { useState } from 'react';
import { useConnections } from '@/components/api/use-connections';
import { callWorkbench } from '@/components/api/use-workbench';
import { FormDialog } from '@/components/feedback/form-dialog';
import { useOpenNewPipeline } from '@/components/pipelines/use-open-new-pipeline';
import { connectionDeclarationOf } from '@/lib/connections/registry';
import { MODE_LABELS } from '@/lib/nodes/database-fields';
import { emptyDocument, type DocumentNode, type PipelineDocument } from '@/lib/pipeline/document';
import type { Query } from './use-console';

/** Upserts need keys, which the editor offers once it knows the columns. */
const MODES = (['append', 'overwrite', 'error'] as const).map((value) => ({ value, label: MODE_LABELS[value] }));

/** Turns the console's query into a pipeline that loads its rows into a table or a file. */
export function LoadDialog({ query, onClose }: { query: Query; onClose(): void }) {
  const connections = useConnections().data ?? [];
  const open = useOpenNewPipeline();
  const [chosen, setChosen] = useState<string>();
  const [target, setTarget] = useState('');
  const [mode, setMode] = useState('append');
  const connection = connections.find(({ name }) => name === (chosen ?? connections[0]?.name));

  async function read(): Promise<{ document: PipelineDocument; node: string }> {
    if (!query.connection) return callWorkbench('queryToPipeline', { sql: query.sql });
    const kind = connections.find(({ name }) => name === query.connection)?.kind;
    if (!kind) throw new Error(`There is no connection "${query.connection}".`);
    const source = { type: `${kind}.read`, connection: query.connection, query: query.sql };
    return { document: { ...emptyDocument('Query'), nodes: { query: source } }, node: 'query' };
  }

  async function create() {
    const name = target.trim();
    if (!name) throw new Error(`Name the ${connection ? 'table' : 'file'} that the rows go to.`);
    const { document, node: input } = await read();
    const sink: DocumentNode = connection
      ? { type: `${connection.kind}.write`, input, connection: connection.name, table: name, mode }
      : { type: 'file.write', input, path: name };
    let id = 'load';
    while (Object.hasOwn(document.nodes, id)) id += '_';
    await open({ ...document, name: `Load ${name}`, nodes: { ...document.nodes, [id]: sink }, layout: undefined });
  }

  return (
    <FormDialog title="Make a pipeline of this query" verb="Create pipeline" onSubmit={create} onClose={onClose}>
      <Text size="sm" c="dimmed">
        It opens in the editor. Nothing is loaded until you run it.
      </Text>
      <NativeSelect
        label="Load into"
        data={[...connections.map(({ name }) => ({ value: name, label: name })), { value: '', label: 'A file' }]}
        value={connection?.name ?? ''}
        onChange={(event) => setChosen(event.currentTarget.value)}
      />
      <TextInput
        label={connection ? 'Table' : 'Path'}
        description={connection ? 'Created if it is missing.' : 'The extension gives the format.'}
        placeholder={connection ? connectionDeclarationOf(connection.kind).exampleTable : 'output/result.parquet'}
        data-autofocus
        value={target}
        onChange={(event) => setTarget(event.currentTarget.value)}
      />
      {connection && (
        <NativeSelect label="Mode" data={MODES} value={mode} onChange={(event) => setMode(event.currentTarget.value)} />
      )}
    </FormDialog>
  );
}
