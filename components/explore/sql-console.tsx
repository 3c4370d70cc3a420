import { Button, Kbd, Menu, NativeSelect, Text } from '@mantine/core';
import { IconDatabaseImport, IconHistory, IconPlayerPlay, IconPlayerStop } from '@tabler/icons-react';
import { useState } from 'react';
import { useConnections } from '@/components/api/use-connections';
import { SqlEditor } from '@/components/forms/sql-editor';
import { ConsoleOutcome } from './console-outcome';
import classes from './explore.module.css';
import { LoadDialog } from './load-dialog';
import type { ConsoleState } from './use-console';
import { useMistakes } from './use-mistakes';
import { useVocabulary } from './use-vocabulary';

export function SqlConsole({ state }: { state: ConsoleState }) {
  const { query, recent, outcome } = state;
  const [loading, setLoading] = useState(false);
  const names = new Set([...(useConnections().data ?? []).map(({ name }) => name), query.connection].filter(Boolean));
  const tables = useVocabulary(query);
  const problems = useMistakes(query.sql, outcome);
  const blank = !query.sql.trim();

  return (
    <section className={classes.console} aria-label="SQL console">
      <div className={classes.bar}>
        {outcome.kind === 'waiting' ? (
          <Button w={90} variant="default" leftSection={<IconPlayerStop size={16} />} onClick={state.cancel}>
            Cancel
          </Button>
        ) : (
          <Button w={90} leftSection={<IconPlayerPlay size={16} />} disabled={blank} onClick={state.run}>
            Run
          </Button>
        )}
        <NativeSelect
          size="xs"
          w={240}
          aria-label="Send to"
          data={[
            { value: '', label: 'All connections and files' },
            ...[...names].map((name) => ({ value: name, label: `Native SQL on ${name}` })),
          ]}
          value={query.connection}
          onChange={(event) => state.edit({ connection: event.currentTarget.value })}
        />
        <Text size="xs" c="dimmed" flex={1} truncate>
          <Kbd size="xs">Ctrl</Kbd> <Kbd size="xs">Enter</Kbd> runs
        </Text>
        <Menu position="bottom-end" width={460}>
          <Menu.Target>
            <Button variant="default" leftSection={<IconHistory size={16} />} disabled={recent.length === 0}>
              Recent
            </Button>
          </Menu.Target>
          <Menu.Dropdown mah={380} style={{ overflow: 'auto' }}>
            {recent.map((entry, index) => (
              <Menu.Item key={index} onClick={() => state.open(entry)}>
                <Text size="xs" ff="monospace" lineClamp={2} style={{ overflowWrap: 'anywhere' }}>
                  {entry.connection && <b>{entry.connection}: </b>}
                  {entry.sql}
                </Text>
              </Menu.Item>
            ))}
          </Menu.Dropdown>
        </Menu>
        <Button
          variant="default"
          leftSection={<IconDatabaseImport size={16} />}
          disabled={blank}
          onClick={() => setLoading(true)}
        >
          Make a pipeline
        </Button>
      </div>
      <div className={classes.editor}>
        <SqlEditor
          aria-label="SQL"
          fill
          native={!!query.connection}
          placeholder={
            query.connection
              ? `A statement for ${query.connection}, in its own SQL`
              : "SELECT * FROM 'sample/orders.csv'"
          }
          tables={tables}
          problems={problems}
          value={query.sql}
          onChange={(sql) => state.edit({ sql })}
          onSubmit={state.run}
        />
      </div>
      <div className={classes.results}>
        <ConsoleOutcome outcome={outcome} />
      </div>
      {loading && <LoadDialog query={query} onClose={() => setLoading(false)} />}
    </section>
  );
}
