import { Group, Text, Title } from '@mantine/core';
import type { ReactNode } from 'react';
import { Panel } from '@/components/page/page';

interface Props {
  title: string;
  description: string;
  actions?: ReactNode;
  children?: ReactNode;
}

export function SettingsSection({ title, description, actions, children }: Props) {
  return (
    <section aria-label={title}>
      <Panel>
        <Group justify="space-between" wrap="nowrap" px="md" py="sm">
          <div>
            <Title order={2} size="md">
              {title}
            </Title>
            <Text size="xs" c="dimmed">
              {description}
            </Text>
          </div>
          <Group gap="xs" flex="none">
            {actions}
          </Group>
        </Group>
        {children}
      </Panel>
    </section>
  );
}
