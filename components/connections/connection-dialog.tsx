'use client';

import { Button, Checkbox, Divider, Group, NativeSelect, TextInput } from '@mantine/core';
import { useMemo, useState } from 'react';
import { useActions } from '@/components/api/actions-context';
import { useConnectionTest } from '@/components/api/use-connections';
import { FormDialog } from '@/components/feedback/form-dialog';
import { DenseInputs, SettingsForm } from '@/components/forms/settings-form';
import { connectionName, type ConnectionSummary } from '@/lib/api/connections';
import type { Connection } from '@/lib/connections/declaration';
import { CONNECTION_DECLARATIONS, connectionDeclarationOf } from '@/lib/connections/registry';
import { countOf } from '@/lib/format';
import { parseSettings } from '@/lib/parse-settings';
import classes from './connections.module.css';
import { TestResult } from './test-result';
import { UrlInput } from './url-input';

interface Props {
  /** The connection to edit. Without it, a new one is made. */
  saved?: ConnectionSummary;
  /** The only kind that will do. */
  kind?: string;
  /** Names of the pipelines that use it. */
  usedBy?: string[];
  onSaved?(name: string): void;
  onClose(): void;
}

export function ConnectionDialog({ saved, kind = saved?.kind, usedBy = [], onSaved, onClose }: Props) {
  const { saveConnection } = useActions();
  const test = useConnectionTest();
  const [name, setName] = useState(saved?.name ?? '');
  const [connection, setConnection] = useState<Connection>({
    kind: kind ?? CONNECTION_DECLARATIONS[0]?.kind ?? '',
    config: saved?.config ?? {},
  });
  const [keepSecrets, setKeepSecrets] = useState(true);
  const [tried, setTried] = useState(false);
  const declaration = connectionDeclarationOf(connection.kind);
  const kept = keepSecrets ? saved?.savedSecrets : undefined;

  const schema = useMemo(() => {
    const { config } = declaration;
    const optional = (kept ?? []).map((secret) => [
      secret,
      config.shape[secret].meta({ ...config.shape[secret].meta(), placeholder: 'Saved. Leave empty to keep it' }),
    ]);
    return config.safeExtend(Object.fromEntries(optional));
  }, [declaration, kept]);
  const blank = (saved?.savedSecrets ?? []).filter((secret) => !connection.config[secret]);
  const withBlanks = (value?: string) => ({
    ...connection.config,
    ...Object.fromEntries(blank.map((secret) => [secret, value])),
  });
  const draft = { id: saved?.id, kind: connection.kind, config: withBlanks(keepSecrets ? undefined : '') };
  const { problems } = parseSettings(declaration.config, withBlanks(keepSecrets ? 'saved' : ''));
  const nameProblem = connectionName.safeParse(name).error?.issues[0]?.message;
  const renamed = saved && name !== saved.name && usedBy.length > 0;

  function change(next: Connection) {
    setConnection(next);
    test.reset();
  }
  function runTest() {
    setTried(true);
    if (problems.length === 0) test.mutate(draft);
  }
  async function save() {
    setTried(true);
    if (nameProblem || problems.length > 0) return;
    await saveConnection({ ...draft, name });
    onSaved?.(name);
    onClose();
  }

  return (
    <FormDialog
      title={saved ? `Edit ${saved.name}` : 'New connection'}
      size={560}
      verb="Save"
      onSubmit={save}
      onClose={onClose}
      status={<TestResult version={test.data} error={test.error} />}
      secondary={
        <Button variant="default" loading={test.isPending} onClick={runTest}>
          Test
        </Button>
      }
    >
      <Group grow align="flex-start" gap={6}>
        <TextInput
          size="xs"
          label="Name"
          placeholder="warehouse"
          data-autofocus
          autoComplete="off"
          value={name}
          onChange={(event) => setName(event.currentTarget.value)}
          error={tried && nameProblem}
          inputWrapperOrder={['label', 'input', 'description', 'error']}
          description={renamed && `${countOf(usedBy.length, 'pipeline')} will still ask for "${saved.name}".`}
        />
        <NativeSelect
          size="xs"
          label="Kind"
          data={(kind === undefined ? CONNECTION_DECLARATIONS : [declaration]).map((each) => ({
            value: each.kind,
            label: each.label,
          }))}
          value={connection.kind}
          onChange={(event) => change({ kind: event.currentTarget.value, config: {} })}
        />
      </Group>
      <UrlInput example={declaration.exampleUrl} kind={kind} onRead={change} />
      <Divider color="var(--app-border)" />
      <DenseInputs>
        <div className={classes.settings}>
          <SettingsForm
            key={connection.kind}
            schema={schema}
            value={connection.config}
            onChange={(config) => change({ ...connection, config })}
            problems={tried ? problems : []}
          />
        </div>
      </DenseInputs>
      {blank.length > 0 && (
        <Checkbox
          size="xs"
          label={`Keep the saved ${blank.map((secret) => declaration.config.shape[secret].meta().title.toLowerCase()).join(' and ')}`}
          checked={keepSecrets}
          onChange={(event) => setKeepSecrets(event.currentTarget.checked)}
        />
      )}
    </FormDialog>
  );
}
