import { Button, Modal, Textarea } from '@mantine/core';
import { notifications } from '@mantine/notifications';
import { IconCalendarTime, IconVersions } from '@tabler/icons-react';
import { useState } from 'react';
import { useActions } from '@/components/api/actions-context';
import { useVersions } from '@/components/api/use-pipelines';
import { FormDialog } from '@/components/feedback/form-dialog';
import { IconButton } from '@/components/forms/icon-button';
import { ScheduleDialog } from '@/components/schedules/schedule-dialog';
import { VersionHistory } from '@/components/versions/version-history';
import type { StoredPipeline } from '@/lib/api/pipelines';
import type { DraftSaver } from '@/lib/edit/draft-saver';
import { useEditor } from './editor-store';

export function VersionButtons({ stored: { id }, saver }: { stored: StoredPipeline; saver: DraftSaver }) {
  const [dialog, setDialog] = useState<'history' | 'publish' | 'schedule'>();
  const latest = useVersions(id).data?.[0]?.number;
  const close = () => setDialog(undefined);
  return (
    <>
      <Button
        variant="subtle"
        color="gray"
        px={8}
        leftSection={<IconVersions size={16} stroke={1.7} aria-hidden />}
        onClick={() => setDialog('history')}
      >
        History{latest !== undefined && ` · v${latest}`}
      </Button>
      <Button variant="default" onClick={() => setDialog('publish')}>
        Publish
      </Button>
      {latest !== undefined && (
        <IconButton icon={IconCalendarTime} label="Schedule" onClick={() => setDialog('schedule')} />
      )}
      {dialog === 'schedule' && <ScheduleDialog pipelineId={id} onClose={close} />}
      <Modal opened={dialog === 'history'} onClose={close} title="History" size={1040}>
        <Versions id={id} onRestored={close} />
      </Modal>
      {dialog === 'publish' && <PublishDialog id={id} saver={saver} latest={latest} onClose={close} />}
    </>
  );
}

function Versions({ id, onRestored }: { id: string; onRestored(): void }) {
  const draft = useEditor((state) => state.document);
  const edit = useEditor((state) => state.edit);
  return (
    <div style={{ height: 'min(620px, 72vh)' }}>
      <VersionHistory
        pipelineId={id}
        draft={draft}
        onRestore={(document, version) => {
          edit(() => document);
          notifications.show({ message: `The draft is now as version ${version} was. Undo takes that back.` });
          onRestored();
        }}
      />
    </div>
  );
}

function PublishDialog({
  id,
  saver,
  latest = 0,
  onClose,
}: {
  id: string;
  saver: DraftSaver;
  latest?: number;
  onClose(): void;
}) {
  const { publishPipeline } = useActions();
  const [note, setNote] = useState('');
  const [previous] = useState(latest);
  async function publish() {
    await saver.flush();
    if (saver.unsaved())
      throw new Error('The draft is not saved, so it cannot be published. The notice above the canvas says why.');
    const { version } = await publishPipeline({ id, revision: saver.revision, note });
    notifications.show({
      message:
        version > previous ? `Published as version ${version}.` : `Nothing has changed since version ${version}.`,
    });
    onClose();
  }
  return (
    <FormDialog title={`Publish version ${previous + 1}`} verb="Publish" onSubmit={publish} onClose={onClose}>
      <Textarea
        label="What changed"
        description="Optional. It is shown in the history."
        data-autofocus
        autosize
        minRows={2}
        maxRows={8}
        value={note}
        onChange={({ currentTarget }) => setNote(currentTarget.value)}
      />
    </FormDialog>
  );
}
