'use client';

import { Button } from '@mantine/core';
import { IconMapOff } from '@tabler/icons-react';
import Link from 'next/link';
import { EmptyState } from '@/components/feedback/empty-state';
import { Page, Panel } from '@/components/page/page';

export function NotFoundPage() {
  return (
    <Page title="Not found">
      <Panel>
        <EmptyState
          icon={IconMapOff}
          title="There is no page at this address"
          action={
            <Button component={Link} href="/pipelines">
              Go to pipelines
            </Button>
          }
        />
      </Panel>
    </Page>
  );
}
