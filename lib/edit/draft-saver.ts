import type { SaveResult, StoredPipeline } from '@/lib/api/pipelines';
import { messageOf } from '@/lib/errors';
import { serializeDocument, type PipelineDocument } from '@/lib/pipeline/document';

export type SaveState =
  | { status: 'saved' | 'saving' }
  | { status: 'failed'; message: string }
  /** Nothing is saved until the analyst has chosen between the two drafts. */
  | { status: 'conflict'; theirs: StoredPipeline };

/** Edits that the server may not have, for the next page to take up. */
export interface UnsavedDraft {
  revision: number;
  document: PipelineDocument;
  /** The texts of the saves that got no answer. If the server holds one, it is no one else's work. */
  sent: string[];
}

const PAUSE_MILLISECONDS = 400;
const RETRY_MILLISECONDS = 2000;

/** Saves a draft soon after each change, one save at a time, and only over the revision that it last saw. */
export class DraftSaver {
  state: SaveState = { status: 'saved' };
  revision: number;
  private saved: PipelineDocument | undefined;
  private latest: PipelineDocument;
  private sent: string[] = [];
  private timer?: ReturnType<typeof setTimeout>;
  private saving?: Promise<void>;
  private closed = false;

  constructor(
    stored: StoredPipeline,
    private readonly send: (revision: number, document: PipelineDocument) => Promise<SaveResult>,
    private readonly onState: (state: SaveState) => void,
  ) {
    this.revision = stored.revision;
    this.saved = this.latest = stored.document;
  }

  change(document: PipelineDocument): void {
    if (document === this.latest) return;
    this.latest = document;
    if (this.state.status === 'saved') this.report({ status: 'saving' });
    this.schedule(PAUSE_MILLISECONDS);
  }

  /** Takes up the edits of an earlier page. */
  recover({ revision, document, sent }: UnsavedDraft): void {
    this.revision = revision;
    this.sent = sent;
    this.change(document);
  }

  /** Goes on from what the server holds. `keep` is saved over it, if given. */
  rebase({ revision, document }: StoredPipeline, keep = document): void {
    this.revision = revision;
    this.saved = this.latest = document;
    this.sent = [];
    this.report({ status: 'saved' });
    this.change(keep);
  }

  unsaved(): UnsavedDraft | undefined {
    return this.state.status === 'saved'
      ? undefined
      : { revision: this.revision, document: this.latest, sent: this.sent };
  }

  /** Saves now. How it went is in `state` afterwards. */
  flush(): Promise<void> {
    clearTimeout(this.timer);
    return (this.saving ??= this.saveAll().finally(() => (this.saving = undefined)));
  }

  /** While closed, a save that fails is not tried again. */
  setClosed(closed: boolean): void {
    this.closed = closed;
  }

  private async saveAll(): Promise<void> {
    if (this.state.status === 'conflict') return;
    try {
      while (this.latest !== this.saved) {
        const document = this.latest;
        const unanswered = this.sent;
        // Until this is answered, the server may hold it or what it held before.
        this.saved = undefined;
        this.sent = [...new Set([...unanswered, serializeDocument(document)])];
        const result = await this.send(this.revision, document);
        this.sent = [];
        if (result.saved) [this.revision, this.saved] = [result.revision, document];
        else if (unanswered.includes(serializeDocument(result.current.document)))
          this.revision = result.current.revision;
        else return this.report({ status: 'conflict', theirs: result.current });
      }
      this.report({ status: 'saved' });
    } catch (error) {
      this.report({ status: 'failed', message: messageOf(error) });
      if (!this.closed) this.schedule(RETRY_MILLISECONDS);
    }
  }

  private schedule(milliseconds: number): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => void this.flush(), milliseconds);
  }

  private report(state: SaveState): void {
    this.state = state;
    this.onState(state);
  }
}
