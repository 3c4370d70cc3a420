import { Alert, Button } from '@mantine/core';
import { IconAlertCircle } from '@tabler/icons-react';
import { messageOf } from '@/lib/errors';

interface Props {
  error: unknown;
  title?: string;
  onRetry?(): unknown;
  /** The margin. */
  m?: 0 | 'sm';
}

export function ErrorState({ error, title, onRetry, m = 'sm' }: Props) {
  return (
    <Alert color="red" m={m} p="sm" title={title} icon={<IconAlertCircle size={18} />}>
      <div style={{ whiteSpace: 'pre-wrap', overflowWrap: 'anywhere' }}>{messageOf(error)}</div>
      {onRetry && (
        <Button variant="default" size="compact-xs" mt="xs" onClick={() => void onRetry()}>
          Try again
        </Button>
      )}
    </Alert>
  );
}
