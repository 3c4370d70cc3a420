import { Button, FileButton, Progress } from '@mantine/core';
import { randomId } from '@mantine/hooks';
import { notifications } from '@mantine/notifications';
import { IconUpload } from '@tabler/icons-react';
import { useRef } from 'react';
import { uploadFile } from '@/components/api/use-files';
import { notifyError } from '@/components/feedback/notify-error';

export function UploadButton() {
  const reset = useRef<() => void>(null);
  async function uploadAll(files: File[]) {
    reset.current?.();
    for (const file of files) await upload(file);
  }
  return (
    <FileButton multiple resetRef={reset} onChange={uploadAll} inputProps={{ 'aria-label': 'Files to upload' }}>
      {(props) => (
        <Button {...props} variant="default" leftSection={<IconUpload size={16} />}>
          Upload
        </Button>
      )}
    </FileButton>
  );
}

async function upload(file: File): Promise<void> {
  const id = randomId();
  const controller = new AbortController();
  const bar = (fraction: number) => <Progress mt={6} value={fraction * 100} aria-label="Upload progress" />;
  notifications.show({
    id,
    title: `Uploading ${file.name}`,
    message: bar(0),
    autoClose: false,
    closeButtonProps: { 'aria-label': 'Cancel upload' },
    onClose: () => controller.abort(),
  });
  try {
    const { path } = await uploadFile(
      file,
      (fraction) => notifications.update({ id, message: bar(fraction) }),
      controller.signal,
    );
    notifications.show({
      color: 'green',
      message: `Uploaded ${path === file.name ? path : `${file.name} as ${path}`}`,
    });
  } catch (error) {
    if (!controller.signal.aborted) notifyError(`${file.name} was not uploaded`, error);
  }
  notifications.hide(id);
}
