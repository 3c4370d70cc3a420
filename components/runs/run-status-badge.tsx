import { Badge, Loader } from '@mantine/core';
import {
  IconAlertTriangle,
  IconArrowsExchange,
  IconCheck,
  IconClock,
  IconPlayerSkipForward,
  IconPlayerStop,
  IconX,
  type Icon,
} from '@tabler/icons-react';
import type { RunProgress, RunStatus } from '@/lib/runs/progress';

export const STATUS_LOOKS: Record<RunStatus, { label: string; color: string; Icon?: Icon }> = {
  queued: { label: 'Queued', color: 'gray', Icon: IconClock },
  running: { label: 'Running', color: 'river' },
  succeeded: { label: 'Succeeded', color: 'green', Icon: IconCheck },
  failed: { label: 'Failed', color: 'red', Icon: IconX },
  cancelled: { label: 'Cancelled', color: 'gray', Icon: IconPlayerStop },
  interrupted: { label: 'Interrupted', color: 'yellow', Icon: IconAlertTriangle },
  skipped: { label: 'Skipped', color: 'gray', Icon: IconPlayerSkipForward },
};

const RETRYING = { label: 'Will retry', color: 'yellow', Icon: IconClock };

const SUPERSEDED = { label: 'Superseded', color: 'gray', Icon: IconArrowsExchange };

type Shown = Pick<RunProgress, 'status' | 'supersededBy'> & { retryAt?: number };

export function RunStatusBadge({ run: { status, retryAt, supersededBy } }: { run: Shown }) {
  const isRetrying = status === 'queued' && retryAt !== undefined;
  const { label, color, Icon } = isRetrying ? RETRYING : supersededBy ? SUPERSEDED : STATUS_LOOKS[status];
  const icon = Icon ? (
    <Icon size={12} stroke={2.4} aria-hidden />
  ) : (
    <Loader size={10} color="currentColor" aria-hidden />
  );
  return (
    <Badge color={color} flex="none" pl={6} pr={8} leftSection={icon}>
      {label}
    </Badge>
  );
}
