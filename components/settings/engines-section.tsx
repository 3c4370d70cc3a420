import { Button, Checkbox, TextInput } from '@mantine/core';
import { useState } from 'react';
import { useActions } from '@/components/api/actions-context';
import { useEngines } from '@/components/api/use-engines';
import { FormDialog } from '@/components/feedback/form-dialog';
import { DenseInputs, SettingsForm } from '@/components/forms/settings-form';
import type { Heading } from '@/components/page/page';
import { engineName, type EngineSummary } from '@/lib/api/engines';
import { sparkEngine } from '@/lib/engines/spark';
import type { Settings } from '@/lib/nodes/declaration';
import { parseSettings } from '@/lib/parse-settings';
import { RemoveButton } from './remove-button';
import { SettingsList } from './settings-list';
import { SettingsSection } from './settings-section';

const HEADINGS: Heading[] = [{ title: 'Name' }, { title: 'Master' }, { width: 320 }];

export function EnginesSection() {
  const { deleteEngine } = useActions();
  const engines = useEngines();
  const [editing, setEditing] = useState<{ saved?: EngineSummary }>();
  return (
    <SettingsSection
      title="Spark engines"
      description="A run or a schedule can pick one when this machine is too small."
      actions={
        <Button variant="default" onClick={() => setEditing({})}>
          New engine
        </Button>
      }
    >
      <SettingsList
        label="Spark engines"
        headings={HEADINGS}
        query={engines}
        cells={({ name, config }) => [name, config?.master ?? "Spark's default"]}
        buttons={(saved) => (
          <>
            <Button variant="default" aria-label={`Edit ${saved.name}`} onClick={() => setEditing({ saved })}>
              Edit
            </Button>
            <RemoveButton
              name={saved.name}
              consequence="Schedules that use it will fail until they are given another."
              action={() => deleteEngine({ id: saved.id })}
            />
          </>
        )}
      />
      {editing && <EngineDialog {...editing} onClose={() => setEditing(undefined)} />}
    </SettingsSection>
  );
}

function EngineDialog({ saved, onClose }: { saved?: EngineSummary; onClose(): void }) {
  const { saveEngine } = useActions();
  const [name, setName] = useState(saved?.name ?? 'spark');
  const [config, setConfig] = useState<Settings>(saved?.config ?? {});
  const [keepSecrets, setKeepSecrets] = useState(true);
  const [tried, setTried] = useState(false);
  const { problems } = parseSettings(sparkEngine, config);
  const nameProblem = engineName.safeParse(name).error?.issues[0]?.message;
  const mayKeep = !!saved?.secretNames.length && !config.secretSettings;
  async function save() {
    setTried(true);
    if (nameProblem || problems.length > 0) return;
    const parsed = sparkEngine.parse(config);
    await saveEngine({
      id: saved?.id,
      name,
      config: mayKeep && keepSecrets ? { ...parsed, secretSettings: undefined } : parsed,
    });
    onClose();
  }
  return (
    <FormDialog
      title={saved ? `Edit ${saved.name}` : 'New Spark engine'}
      size={560}
      verb="Save"
      onSubmit={save}
      onClose={onClose}
    >
      <DenseInputs>
        <TextInput
          label="Name"
          data-autofocus
          value={name}
          error={tried && nameProblem}
          onChange={(event) => setName(event.currentTarget.value)}
        />
        <SettingsForm schema={sparkEngine} value={config} onChange={setConfig} problems={tried ? problems : []} />
        {mayKeep && (
          <Checkbox
            label={`Keep the saved ${saved.secretNames.join(', ')}`}
            checked={keepSecrets}
            onChange={(event) => setKeepSecrets(event.currentTarget.checked)}
          />
        )}
      </DenseInputs>
    </FormDialog>
  );
}
