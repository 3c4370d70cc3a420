import { Button, Group, Progress } from '@mantine/core';
import { notifications } from '@mantine/notifications';
import { uploadFile } from '@/components/api/use-files';
import { notifyError } from '@/components/feedback/notify-error';

/** Uploads with a progress bar that can cancel it. Gives the file's path, or nothing once a failure has been reported. */
export async function uploadWithNotice(file: File): Promise<string | undefined> {
  const upload = new AbortController();
  const message = (fraction: number) => (
    <Group gap="xs" component="span">
      <Progress flex={1} value={fraction * 100} aria-label="Uploaded" />
      <Button variant="default" size="compact-xs" onClick={() => upload.abort()}>
        Cancel
      </Button>
    </Group>
  );
  const id = notifications.show({
    title: `Uploading ${file.name}`,
    message: message(0),
    autoClose: false,
    withCloseButton: false,
  });
  try {
    return (
      await uploadFile(file, (fraction) => notifications.update({ id, message: message(fraction) }), upload.signal)
    ).path;
  } catch (error) {
    if (!upload.signal.aborted) notifyError(`${file.name} was not uploaded`, error);
    return undefined;
  } finally {
    notifications.hide(id);
  }
}
