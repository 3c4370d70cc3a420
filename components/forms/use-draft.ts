import { useState } from 'react';

/**
 * State that says more than the text it is stored as, such as a half-filled row.
 * It is read afresh whenever the text is changed from outside, as by an undo.
 */
export function useDraft<Draft>(text: string, read: (text: string) => Draft) {
  const [held, hold] = useState(() => ({ text, draft: read(text) }));
  const current = held.text === text ? held : { text, draft: read(text) };
  if (current !== held) hold(current);
  return [current.draft, (draft: Draft, storedAs: string) => hold({ text: storedAs, draft })] as const;
}
