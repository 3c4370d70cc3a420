import { Button, Modal, Select, TextInput } from '@mantine/core';
import { IconListSearch, IconPlus } from '@tabler/icons-react';
import { use, useState } from 'react';
import { useConnections } from '@/components/api/use-connections';
import { CatalogTree } from '@/components/catalog/catalog-tree';
import { ConnectionDialog } from '@/components/connections/connection-dialog';
import { connectionDeclarationOf } from '@/lib/connections/registry';
import { textOf, type ControlProps } from './control';
import { labelled } from './field-frame';
import { FormScopeContext } from './form-scope';
import classes from './forms.module.css';

export function ConnectionControl(props: ControlProps) {
  const { connector } = use(FormScopeContext);
  const { data = [], error } = useConnections();
  const [adding, setAdding] = useState(false);
  const fitting = data.filter(({ kind }) => connector === undefined || kind === connector);
  const chosen = textOf(props.value);
  return (
    <>
      <Select
        {...labelled(props)}
        placeholder="Choose a connection"
        allowDeselect={false}
        nothingFoundMessage={error?.message ?? 'There is none yet. Add one with New.'}
        data={[...new Set([...fitting.map(({ name }) => name), chosen])].filter(Boolean)}
        renderOption={({ option, checked }) => (
          <span className={classes.option} data-checked={checked || undefined}>
            <span>{option.value}</span>
            <small aria-hidden>{fitting.find(({ name }) => name === option.value)?.summary ?? 'missing'}</small>
          </span>
        )}
        inputContainer={(input) => (
          <div className={classes.row}>
            {input}
            <Button
              variant="default"
              aria-label="New connection"
              leftSection={<IconPlus size={14} aria-hidden />}
              onClick={() => setAdding(true)}
            >
              New
            </Button>
          </div>
        )}
        value={chosen || null}
        onChange={(name) => props.onChange(name ?? undefined)}
      />
      {adding && <ConnectionDialog kind={connector} onClose={() => setAdding(false)} onSaved={props.onChange} />}
    </>
  );
}

export function TableControl(props: ControlProps) {
  const { connector } = use(FormScopeContext);
  const [browsing, setBrowsing] = useState(false);
  const connection = textOf(props.siblings.connection);
  return (
    <>
      <TextInput
        {...labelled(props)}
        placeholder={connector && connectionDeclarationOf(connector).exampleTable}
        spellCheck={false}
        autoComplete="off"
        inputContainer={(input) => (
          <div className={classes.row}>
            {input}
            <Button
              variant="default"
              disabled={!connection}
              leftSection={<IconListSearch size={14} aria-hidden />}
              onClick={() => setBrowsing(true)}
            >
              Browse
            </Button>
          </div>
        )}
        value={textOf(props.value)}
        onChange={({ currentTarget }) => props.onChange(currentTarget.value)}
      />
      <Modal opened={browsing} onClose={() => setBrowsing(false)} title={`Tables of ${connection}`}>
        <div style={{ height: 420 }}>
          <CatalogTree
            connection={connection}
            onPick={({ node }) => {
              props.onChange(node.table);
              setBrowsing(false);
            }}
          />
        </div>
      </Modal>
    </>
  );
}
