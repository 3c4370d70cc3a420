'use client';

import { MantineProvider } from '@mantine/core';
import { ModalsProvider } from '@mantine/modals';
import { Notifications } from '@mantine/notifications';
import { QueryClientProvider } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { ActionsProvider, type ServerActions } from '@/components/api/actions-context';
import { queryClient } from '@/components/api/query-client';
import { cssVariables, theme } from './theme';

export function Providers({ actions, children }: { actions: ServerActions; children: ReactNode }) {
  return (
    <QueryClientProvider client={queryClient}>
      <ActionsProvider actions={actions}>
        <MantineProvider theme={theme} cssVariablesResolver={cssVariables} defaultColorScheme="auto">
          <Notifications position="bottom-right" limit={4} />
          <ModalsProvider>{children}</ModalsProvider>
        </MantineProvider>
      </ActionsProvider>
    </QueryClientProvider>
  );
}
