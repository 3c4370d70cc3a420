import { Divider, VisuallyHidden } from '@mantine/core';
import {
  IconArrowBackUp,
  IconArrowForwardUp,
  IconCloudCheck,
  IconCloudExclamation,
  IconCloudUp,
  IconVariable,
} from '@tabler/icons-react';
import { useDocumentTitle } from '@mantine/hooks';
import { IconButton } from '@/components/forms/icon-button';
import { NameInput } from '@/components/forms/name-input';
import type { StoredPipeline } from '@/lib/api/pipelines';
import type { DraftSaver } from '@/lib/edit/draft-saver';
import { useEditor, useEditorStore } from './editor-store';
import classes from './editor.module.css';
import { RunButtons } from './run-buttons';
import { useShortcuts } from './shortcuts';
import { VersionButtons } from './version-buttons';

const SAVE_STATES = {
  saved: { words: 'Saved', Icon: IconCloudCheck },
  saving: { words: 'Saving', Icon: IconCloudUp },
  failed: { words: 'Not saved', Icon: IconCloudExclamation },
  conflict: { words: 'Not saved', Icon: IconCloudExclamation },
};

export function Toolbar({ stored, saver }: { stored: StoredPipeline; saver: DraftSaver }) {
  const { edit, undo, redo, select } = useEditorStore().getState();
  const name = useEditor(({ document }) => document.name);
  const status = useEditor(({ save }) => save.status);
  const canUndo = useEditor(({ history }) => history.past.length > 0);
  const canRedo = useEditor(({ history }) => history.future.length > 0);
  const { words, Icon } = SAVE_STATES[status];
  useDocumentTitle(`${name} · Millrace`);
  useShortcuts({ undo, redo, save: () => void saver.flush() });
  return (
    <header className={classes.toolbar}>
      <VisuallyHidden component="h1">{name}</VisuallyHidden>
      <NameInput
        aria-label="Pipeline name"
        className={classes.name}
        value={name}
        onChange={(next) => next && edit((document) => ({ ...document, name: next }))}
      />
      <span className={classes.saveState} role="status" aria-label="Draft" data-status={status}>
        <Icon size={15} stroke={1.7} aria-hidden />
        {words}
      </span>
      <IconButton icon={IconArrowBackUp} label="Undo" hint="Ctrl Z" disabled={!canUndo} onClick={undo} />
      <IconButton icon={IconArrowForwardUp} label="Redo" hint="Ctrl Shift Z" disabled={!canRedo} onClick={redo} />
      <IconButton icon={IconVariable} label="Parameters" onClick={() => select([])} />
      <VersionButtons stored={stored} saver={saver} />
      <Divider orientation="vertical" my={12} mx={2} />
      <RunButtons pipelineId={stored.id} />
    </header>
  );
}
