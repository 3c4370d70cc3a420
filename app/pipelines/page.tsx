import type { Metadata } from 'next';
import { PipelinesPage } from '@/components/pipelines/pipelines-page';

export const metadata: Metadata = { title: 'Pipelines' };

export default function Pipelines() {
  return <PipelinesPage />;
}
