// Edits that a closing page could not save wait in the browser for the next page that opens the pipeline.
import { z } from 'zod';
import type { UnsavedDraft } from '@/lib/edit/draft-saver';
import { documentSchema } from '@/lib/pipeline/document';

const schema = z.object({ revision: z.int(), document: documentSchema, sent: z.array(z.string()) });
const keyOf = (id: string) => `millrace:unsaved:${id}`;

/** False when the browser will not keep it. */
export function keepUnsaved(id: string, draft: UnsavedDraft): boolean {
  try {
    localStorage.setItem(keyOf(id), JSON.stringify(draft));
    return true;
  } catch {
    return false;
  }
}

export function takeUnsaved(id: string): UnsavedDraft | undefined {
  try {
    const text = localStorage.getItem(keyOf(id));
    localStorage.removeItem(keyOf(id));
    return schema.safeParse(JSON.parse(text ?? 'null')).data;
  } catch {
    return undefined;
  }
}
