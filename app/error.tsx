'use client';

import { ErrorState } from '@/components/feedback/error-state';
import { Page } from '@/components/page/page';

export default function PageError({ error, retry }: { error: unknown; retry(): void }) {
  return (
    <Page
      title="This page has stopped working"
      description="Saved pipelines and runs that are under way are not affected."
    >
      <ErrorState error={error} onRetry={retry} />
    </Page>
  );
}
