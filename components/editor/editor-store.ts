import { createContext, use } from 'react';
import { createStore, useStore, type StoreApi } from 'zustand';
import type { SaveState } from '@/lib/edit/draft-saver';
import { record, redo, startHistory, undo, type History } from '@/lib/edit/history';
import type { Added, Placement } from '@/lib/edit/items';
import { itemsOf, withPositions } from '@/lib/edit/layout';
import type { Lineage } from '@/lib/edit/lineage';
import type { Problem } from '@/lib/errors';
import type { PipelineDocument } from '@/lib/pipeline/document';
import type { NodeProgress } from '@/lib/runs/progress';
import type { Analysis, Parent } from '@/lib/workbench/analysis';

export type DockTab = 'preview' | 'problems' | 'log';

export interface EditorState {
  history: History<PipelineDocument>;
  /** The history's present. */
  document: PipelineDocument;
  save: SaveState;
  /** Ids of nodes and notes. */
  selected: string[];
  /** A node that was just added, whose form does not complain of empty fields yet. */
  fresh?: string;
  /** A new object each time that a node or note is to be brought into view. */
  revealed?: { id: string };
  /** Where the keyboard's focus is to go, until it has: a node's form, a field of that, or a note's text. */
  focus?: { id: string; field?: string };
  /** Where the search for a node to add is open, and how that node is to be connected. */
  picker?: Placement;
  dock: DockTab;
  /** What previews use in place of the parameters' defaults. */
  values: Record<string, string>;
  /** The Spark engine that Run uses. */
  engine?: string;
  pickedColumn?: Parent;
  lineage?: Lineage;
  analysis: Analysis['nodes'];
  /** Of the draft. */
  problems: Problem[];
  /** Of the latest run, for the nodes that it still describes. */
  progress: ReadonlyMap<string, NodeProgress>;
  runError?: Problem;

  /** Changes to the same `subject` in quick succession are undone as one. */
  edit(change: (document: PipelineDocument) => PipelineDocument, subject?: string): void;
  /** An edit that selects what it adds. */
  add(change: (document: PipelineDocument) => Added): void;
  undo(): void;
  redo(): void;
  /** Takes a document that was edited elsewhere, which undo cannot go back from. */
  reset(document: PipelineDocument): void;
  select(ids: string[]): void;
  /** Selects a node, brings it into view and puts the focus in its form. */
  open(id: string, field?: string): void;
}

export type EditorStore = StoreApi<EditorState>;

export function createEditorStore(document: PipelineDocument, node?: string): EditorStore {
  return createStore<EditorState>((set, get) => {
    function moveTo(history: History<PipelineDocument>) {
      const items = new Set(itemsOf(history.present));
      set({ history, document: history.present });
      get().select(get().selected.filter((id) => items.has(id)));
    }
    return {
      history: startHistory(document),
      document,
      save: { status: 'saved' },
      selected: node !== undefined && Object.hasOwn(document.nodes, node) ? [node] : [],
      dock: 'preview',
      values: {},
      analysis: {},
      problems: [],
      progress: new Map(),

      edit(change, subject) {
        const before = withPositions(get().document);
        const after = change(before);
        if (after !== before)
          moveTo(record(get().history, after, subject === undefined ? undefined : { subject, at: Date.now() }));
      },
      add(change) {
        const { document, ids } = change(withPositions(get().document));
        const [id] = ids;
        if (id === undefined) return;
        moveTo(record(get().history, document));
        get().select(ids);
        set({ fresh: id, revealed: { id }, picker: undefined, dock: 'preview' });
      },
      undo: () => moveTo(undo(get().history)),
      redo: () => moveTo(redo(get().history)),
      reset: (next) => moveTo(startHistory(next)),
      select(ids) {
        const { selected } = get();
        if (ids.length !== selected.length || ids.some((id, index) => id !== selected[index]))
          set({ selected: ids, fresh: undefined, pickedColumn: undefined });
      },
      open(id, field) {
        get().select([id]);
        set({ revealed: { id }, focus: { id, field }, ...(field !== undefined && { fresh: undefined }) });
      },
    };
  });
}

export const EditorContext = createContext<EditorStore | undefined>(undefined);

export function useEditorStore(): EditorStore {
  const store = use(EditorContext);
  if (!store) throw new Error('This component belongs inside the editor.');
  return store;
}

export function useEditor<Slice>(selector: (state: EditorState) => Slice): Slice {
  return useStore(useEditorStore(), selector);
}

/** The selected node, when it is all that is selected. */
export function selectedNode({ selected: [id, ...others], document }: EditorState): string | undefined {
  return id !== undefined && others.length === 0 && Object.hasOwn(document.nodes, id) ? id : undefined;
}

/** The draft's problems, and what stopped the latest run if that is news. */
export function allProblems({ problems, runError }: EditorState): Problem[] {
  const isKnown = problems.some(({ node, severity }) => node === runError?.node && severity === 'error');
  return runError && !isKnown ? [runError, ...problems] : problems;
}
