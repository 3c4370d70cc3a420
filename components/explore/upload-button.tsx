import { Button, FileButton } from '@mantine/core';
import { notifications } from '@mantine/notifications';
import { IconUpload } from '@tabler/icons-react';
import { useRef } from 'react';
import { uploadWithNotice } from '@/components/forms/upload-with-notice';

export function UploadButton() {
  const reset = useRef<() => void>(null);
  async function uploadAll(files: File[]) {
    reset.current?.();
    for (const file of files) {
      const path = await uploadWithNotice(file);
      if (path)
        notifications.show({
          color: 'green',
          message: `Uploaded ${path === file.name ? path : `${file.name} as ${path}`}`,
        });
    }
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
