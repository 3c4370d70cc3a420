import { Button, Code, CopyButton, Group, Modal, Stack } from '@mantine/core';
import { IconDownload } from '@tabler/icons-react';
import { useWorkbench } from '@/components/api/use-workbench';
import { QueryResult } from '@/components/feedback/query-result';
import { ProblemNote } from '@/components/forms/problem-note';
import { nodeName } from '@/lib/pipeline/document';
import { useEditor } from './editor-store';
import { usePreviewValues } from './use-analysis';

export function SparkJobDialog({ onClose }: { onClose(): void }) {
  const document = useEditor((state) => state.document);
  const job = useWorkbench('sparkJob', { document, parameters: usePreviewValues() }, { staleTime: 0 });
  return (
    <Modal opened title="PySpark job" size={980} onClose={onClose}>
      <QueryResult query={job}>
        {({ text, problems }) => (
          <Stack gap="xs">
            {problems.map(({ node, severity, message }, index) => (
              <ProblemNote
                key={index}
                severity={severity}
                message={node === undefined ? message : `${nodeName(document, node)}: ${message}`}
              />
            ))}
            {text !== undefined && (
              <>
                <Code block h="60vh" tabIndex={0} role="region" aria-label="The job">
                  {text}
                </Code>
                <Group gap="xs" justify="end">
                  <CopyButton value={text}>
                    {({ copied, copy }) => (
                      <Button variant="default" onClick={copy}>
                        {copied ? 'Copied' : 'Copy'}
                      </Button>
                    )}
                  </CopyButton>
                  <Button
                    component="a"
                    download="job.py"
                    href={`data:text/x-python;charset=utf-8,${encodeURIComponent(text)}`}
                    leftSection={<IconDownload size={16} aria-hidden />}
                  >
                    Download
                  </Button>
                </Group>
              </>
            )}
          </Stack>
        )}
      </QueryResult>
    </Modal>
  );
}
