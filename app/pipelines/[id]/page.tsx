import type { Metadata } from 'next';
import { EditorPage } from '@/components/editor/editor-page';

export const metadata: Metadata = { title: 'Editor' };

interface Props {
  params: Promise<{ id: string }>;
  searchParams: Promise<{ node?: string | string[] }>;
}

export default async function Pipeline({ params, searchParams }: Props) {
  const [{ id }, { node }] = await Promise.all([params, searchParams]);
  return <EditorPage key={id} id={id} node={typeof node === 'string' ? node : undefined} />;
}
