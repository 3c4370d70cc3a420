import { useEffect, useState } from 'react';
import { useActions } from '@/components/api/actions-context';
import { requestJson } from '@/components/api/request-json';
import type { StoredPipeline } from '@/lib/api/pipelines';
import { DraftSaver } from '@/lib/edit/draft-saver';
import type { EditorStore } from './editor-store';
import { keepUnsaved, takeUnsaved } from './unsaved-draft';

/** Keeps the server's draft equal to the store's. */
export function useAutosave(store: EditorStore, stored: StoredPipeline): DraftSaver {
  const { id } = stored;
  const { saveDraft } = useActions();
  const [saver] = useState(
    () =>
      new DraftSaver(
        stored,
        (revision, document) => saveDraft({ id, revision, document }),
        (save) => store.setState({ save }),
      ),
  );

  useEffect(() => {
    saver.setClosed(false);
    const left = takeUnsaved(id);
    if (left) {
      saver.recover(left);
      store.getState().edit(() => left.document);
    }
    let kept = false;
    function keep() {
      const unsaved = saver.unsaved();
      kept = !!unsaved && keepUnsaved(id, unsaved);
      return kept || !unsaved;
    }
    function dropOnceSaved() {
      if (!kept || saver.unsaved()) return;
      takeUnsaved(id);
      kept = false;
    }
    /** A tab with no edits of its own follows the others. */
    async function catchUp() {
      const current = await requestJson<StoredPipeline>(`/api/pipelines/${encodeURIComponent(id)}`).catch(
        () => undefined,
      );
      if (!current || current.revision <= saver.revision || saver.unsaved()) return;
      saver.rebase(current);
      store.getState().reset(current.document);
    }

    const listening = new AbortController();
    const { signal } = listening;
    window.addEventListener('beforeunload', (event) => keep() || event.preventDefault(), { signal });
    window.addEventListener('pagehide', keep, { signal });
    window.addEventListener('blur', () => void saver.flush(), { signal });
    window.addEventListener('focus', () => void catchUp(), { signal });
    const unsubscribe = store.subscribe((state, before) => {
      if (state.document !== before.document) saver.change(state.document);
      dropOnceSaved();
    });
    return () => {
      listening.abort();
      unsubscribe();
      keep();
      saver.setClosed(true);
      void saver.flush().then(dropOnceSaved);
    };
  }, [id, saver, store]);
  return saver;
}
