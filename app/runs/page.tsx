import type { Metadata } from 'next';
import { Suspense } from 'react';
import { RunsPage } from '@/components/runs/runs-page';

export const metadata: Metadata = { title: 'Runs' };

export default function Runs() {
  return (
    <Suspense>
      <RunsPage />
    </Suspense>
  );
}
