import { Button } from '@mantine/core';
import { IconExternalLink } from '@tabler/icons-react';
import type { RunProgress } from '@/lib/runs/progress';

/** Spark's own pages are there for as long as the job runs. */
export function SparkUiLink({ run }: { run: Pick<RunProgress, 'status' | 'sparkUi'> | undefined }) {
  if (run?.status !== 'running' || !run.sparkUi) return null;
  return (
    <Button
      variant="default"
      component="a"
      href={run.sparkUi}
      target="_blank"
      rel="noreferrer"
      rightSection={<IconExternalLink size={14} aria-hidden />}
    >
      Spark UI
    </Button>
  );
}
