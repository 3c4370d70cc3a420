import { RunPage } from '@/components/runs/run-page';

export default async function Run({ params }: { params: Promise<{ id: string }> }) {
  return <RunPage id={(await params).id} />;
}
