import { Button, Menu } from '@mantine/core';
import { useLocalStorage } from '@mantine/hooks';
import { IconCheck, IconChevronDown, IconCode } from '@tabler/icons-react';
import { useEffect, useState } from 'react';
import { useEngines } from '@/components/api/use-engines';
import { useEditor, useEditorStore } from './editor-store';
import { SparkJobDialog } from './spark-job-dialog';

const HERE = 'This machine';

/** Where Run runs. This browser remembers it for each pipeline. */
export function EngineMenu({ pipelineId }: { pipelineId: string }) {
  const store = useEditorStore();
  const engine = useEditor((state) => state.engine);
  const names = useEngines().data?.map(({ name }) => name) ?? [];
  const [remembered, remember] = useLocalStorage<string | null>({
    key: `millrace-engine-${pipelineId}`,
    defaultValue: null,
  });
  const [showsJob, setShowsJob] = useState(false);
  const chosen = names.find((name) => name === remembered);
  useEffect(() => store.setState({ engine: chosen }), [store, chosen]);
  return (
    <>
      <Menu position="bottom-end">
        <Menu.Target>
          <Button
            variant="default"
            maw={180}
            aria-label={`Engine: ${engine ?? HERE}`}
            rightSection={<IconChevronDown size={14} aria-hidden />}
          >
            {engine ?? HERE}
          </Button>
        </Menu.Target>
        <Menu.Dropdown>
          <Menu.Label>{names.length > 0 ? 'Run on' : 'An administrator can add Spark in Settings'}</Menu.Label>
          {[undefined, ...names].map((name) => (
            <Menu.Item
              key={name ?? ''}
              leftSection={<IconCheck size={15} aria-hidden opacity={name === engine ? 1 : 0} />}
              onClick={() => remember(name ?? null)}
            >
              {name ?? HERE}
            </Menu.Item>
          ))}
          <Menu.Divider />
          <Menu.Item leftSection={<IconCode size={15} aria-hidden />} onClick={() => setShowsJob(true)}>
            Show the PySpark job
          </Menu.Item>
        </Menu.Dropdown>
      </Menu>
      {showsJob && <SparkJobDialog onClose={() => setShowsJob(false)} />}
    </>
  );
}
