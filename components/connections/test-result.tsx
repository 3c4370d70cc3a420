import { Group, Text } from '@mantine/core';
import { IconAlertCircle, IconCircleCheck } from '@tabler/icons-react';

export function TestResult({ version, error }: { version?: string; error: Error | null }) {
  if (!error && version === undefined) return null;
  const Icon = error ? IconAlertCircle : IconCircleCheck;
  return (
    <Group role="status" gap={6} wrap="nowrap" align="flex-start" c={`var(--app-${error ? 'danger' : 'success'})`}>
      <Icon size={16} style={{ flex: 'none' }} aria-hidden />
      <Text size="xs" style={{ overflowWrap: 'anywhere' }}>
        {error ? error.message : `Connected to ${version}`}
      </Text>
    </Group>
  );
}
