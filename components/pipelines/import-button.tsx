import { Button, FileButton } from '@mantine/core';
import { IconUpload } from '@tabler/icons-react';
import { useRef } from 'react';
import { notifyError } from '@/components/feedback/notify-error';
import { formatBytes } from '@/lib/format';
import { parseDocument } from '@/lib/pipeline/document';
import { checkLimits } from '@/lib/pipeline/limits';
import { useOpenNewPipeline } from './use-open-new-pipeline';

const MAX_BYTES = 16 * 2 ** 20;

export function ImportButton() {
  const open = useOpenNewPipeline();
  const reset = useRef<() => void>(null);

  async function importFile(file: File | null) {
    if (!file) return;
    try {
      if (file.size > MAX_BYTES)
        throw new Error(`A pipeline file is at most ${formatBytes(MAX_BYTES)}. Upload data files in Explore.`);
      const document = parseDocument(await file.text());
      checkLimits(document);
      await open(document);
    } catch (error) {
      notifyError(`${file.name} was not imported`, error);
    }
    reset.current?.();
  }

  return (
    <FileButton
      accept=".json,application/json"
      resetRef={reset}
      onChange={importFile}
      inputProps={{ 'aria-label': 'Pipeline file' }}
    >
      {(props) => (
        <Button {...props} variant="default" leftSection={<IconUpload size={16} />}>
          Import
        </Button>
      )}
    </FileButton>
  );
}
