import { Group, Text } from '@mantine/core';
import { IconFileOff } from '@tabler/icons-react';
import type { MouseEvent, ReactNode } from 'react';
import { downloadUrl, useOutputState } from '@/components/api/use-files';
import { notifyError } from '@/components/feedback/notify-error';
import { goneMessage } from '@/lib/api/files';
import type { NodeProgress } from '@/lib/runs/progress';

interface Props {
  progress: NodeProgress & { file: string };
  /** Draws the link, while there is something to download. */
  children(link: { href: string; download: true; onClick(event: MouseEvent): void }, name: string): ReactNode;
}

/** Offers the file that a node's run wrote, or says what has become of it. */
export function OutputDownload({ progress: { file, fileVersion, startedAt, finishedAt }, children }: Props) {
  const query = { path: file, ...(fileVersion ? { version: fileVersion } : { from: startedAt, to: finishedAt }) };
  const { data, refetch } = useOutputState(query);
  const name = file.split(/[/\\]/).at(-1) ?? file;
  const href = downloadUrl(query);

  // A browser would report a refused download with no reason, so the state is asked for again first.
  async function start() {
    const { data: now, error } = await refetch();
    if (error) notifyError('Download failed', error);
    else if (now?.state === 'available') Object.assign(document.createElement('a'), { href, download: '' }).click();
  }
  function onClick(event: MouseEvent) {
    event.preventDefault();
    void start();
  }

  if (!data || data.state === 'available') return children({ href, download: true, onClick }, name);
  return (
    <Group gap={6} wrap="nowrap" align="start" c="dimmed" role="note">
      <IconFileOff size={14} style={{ flex: 'none', marginTop: 2 }} aria-hidden />
      <Text size="xs" style={{ overflowWrap: 'anywhere' }}>
        {goneMessage(name, data.state)}
      </Text>
    </Group>
  );
}
