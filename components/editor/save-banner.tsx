import { Button, Modal } from '@mantine/core';
import { useState } from 'react';
import { ActionButton } from '@/components/feedback/action-button';
import { ProblemIcon } from '@/components/forms/problem-note';
import { useOpenNewPipeline } from '@/components/pipelines/use-open-new-pipeline';
import { DocumentDiff } from '@/components/versions/document-diff';
import type { StoredPipeline } from '@/lib/api/pipelines';
import type { DraftSaver } from '@/lib/edit/draft-saver';
import { useEditor } from './editor-store';
import classes from './editor.module.css';

/** Says why the draft is not saved, and offers the ways out. */
export function SaveBanner({ saver }: { saver: DraftSaver }) {
  const save = useEditor((state) => state.save);
  if (save.status !== 'failed' && save.status !== 'conflict') return null;
  return (
    <div className={classes.banner} role="alert">
      <ProblemIcon severity="warning" />
      {save.status === 'conflict' ? (
        <Conflict saver={saver} theirs={save.theirs} />
      ) : (
        <p>Your changes are not saved yet. {save.message} Saving is tried again every few seconds.</p>
      )}
      <SaveAsCopy saver={saver} theirs={save.status === 'conflict' ? save.theirs : undefined} />
    </div>
  );
}

function Conflict({ saver, theirs }: { saver: DraftSaver; theirs: StoredPipeline }) {
  const mine = useEditor((state) => state.document);
  const edit = useEditor((state) => state.edit);
  const [comparing, setComparing] = useState(false);
  function takeTheirs() {
    saver.rebase(theirs);
    edit(() => theirs.document);
  }
  return (
    <>
      <p>This pipeline was changed in another tab, so your changes here are not saved.</p>
      <Button variant="default" onClick={() => setComparing(true)}>
        Compare
      </Button>
      <Button variant="default" onClick={takeTheirs}>
        Load the other draft
      </Button>
      <Button variant="default" onClick={() => saver.rebase(theirs, mine)}>
        Overwrite it with mine
      </Button>
      <Modal opened={comparing} onClose={() => setComparing(false)} title="From the other draft to yours" size={860}>
        <DocumentDiff before={theirs.document} after={mine} />
      </Modal>
    </>
  );
}

function SaveAsCopy({ saver, theirs }: { saver: DraftSaver; theirs?: StoredPipeline }) {
  const mine = useEditor((state) => state.document);
  const open = useOpenNewPipeline();
  async function save() {
    await open({ ...mine, name: `${mine.name} (copy)` });
    if (theirs) saver.rebase(theirs);
  }
  return (
    <ActionButton variant="default" action={save}>
      Save mine as a copy
    </ActionButton>
  );
}
