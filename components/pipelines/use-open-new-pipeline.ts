import { useRouter } from 'next/navigation';
import { useActions } from '@/components/api/actions-context';
import type { PipelineDocument } from '@/lib/pipeline/document';

/** Gives a function that stores a document as a new pipeline and goes to its editor. */
export function useOpenNewPipeline(): (document: PipelineDocument) => Promise<void> {
  const { createPipeline } = useActions();
  const router = useRouter();
  return async (document) => router.push(`/pipelines/${(await createPipeline({ document })).id}`);
}
