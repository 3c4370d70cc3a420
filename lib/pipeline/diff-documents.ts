import { isRecord } from '@/lib/json';
import { declarationOf } from '@/lib/nodes/registry';
import type { DocumentNode, PipelineDocument } from './document';
import { edgesOf, type Edge } from './graph';

export type Change = 'added' | 'removed' | 'changed' | 'same';

/** A setting's value in words, before and after. One that is not set is the empty text. */
export type SettingChange = { label: string; before: string; after: string };

interface DocumentDiff {
  /** The nodes of both documents. */
  nodes: { id: string; node: DocumentNode; change: Change; settings: SettingChange[] }[];
  edges: (Edge & { change: Change })[];
  /** The name, description, parameters and notes. */
  general: SettingChange[];
  moved: boolean;
}

export function diffDocuments(before: PipelineDocument, after: PipelineDocument): DocumentDiff {
  const edgesByKey = (document: PipelineDocument) =>
    Object.fromEntries(edgesOf(document).map((edge) => [canonical(edge), edge]));
  const rounded = (position: number[] = []) => position.map(Math.round).join();
  return {
    nodes: paired(before.nodes, after.nodes).map(({ key, old, now, either }) => {
      const settings = changes(old, now, (name) => titleOf(either, name));
      return { id: key, node: either, change: changeOf(old, now, settings.length > 0), settings };
    }),
    edges: paired(edgesByKey(before), edgesByKey(after)).map(({ old, now, either }) => ({
      ...either,
      change: changeOf(old, now, false),
    })),
    general: [
      ...changes(
        { Name: before.name, Description: before.description },
        { Name: after.name, Description: after.description },
        String,
      ),
      ...changes(before.parameters, after.parameters, (name) => `Parameter ${name}`),
      ...changes(noteTexts(before), noteTexts(after), () => 'Note'),
    ],
    moved: paired(before.layout, after.layout).some(({ old, now }) => old && now && rounded(old) !== rounded(now)),
  };
}

function paired<T>(before: Record<string, T> = {}, after: Record<string, T> = {}) {
  const [olds, nows] = [new Map(Object.entries(before)), new Map(Object.entries(after))];
  return [...new Map([...olds, ...nows])].map(([key, either]) => ({
    key,
    either,
    old: olds.get(key),
    now: nows.get(key),
  }));
}

function changeOf(old: unknown, now: unknown, differs: boolean): Change {
  return !old ? 'added' : !now ? 'removed' : differs ? 'changed' : 'same';
}

function changes(
  before: Record<string, unknown> | undefined,
  after: Record<string, unknown> | undefined,
  labelOf: (key: string) => string,
): SettingChange[] {
  return paired(before, after)
    .filter(({ old, now }) => canonical(old) !== canonical(now))
    .map(({ key, old, now }) => {
      // Such as 1 and "1", which differ only in JSON.
      const spell = inWords(old) === inWords(now) ? canonical : inWords;
      return { label: labelOf(key), before: spell(old), after: spell(now) };
    });
}

function noteTexts({ notes = {} }: PipelineDocument): Record<string, string> {
  return Object.fromEntries(Object.entries(notes).map(([id, { text }]) => [id, text]));
}

function titleOf(node: DocumentNode, name: string): string {
  const declaration = declarationOf(node.type);
  const shape = declaration?.settings.shape ?? {};
  const title = Object.hasOwn(shape, name) ? shape[name].meta()?.title : undefined;
  return (
    title ??
    declaration?.inputs.find((port) => port.name === name)?.label ??
    name.replace(/^./, (letter) => letter.toUpperCase())
  );
}

function canonical(value: unknown): string {
  const inOrder = (_: string, item: unknown) =>
    isRecord(item) ? Object.fromEntries(Object.entries(item).sort(([a], [b]) => (a < b ? -1 : 1))) : item;
  return JSON.stringify(value, inOrder) ?? '';
}

function inWords(value: unknown): string {
  if (Array.isArray(value))
    return value.map(inWords).join(value.some((item) => item && typeof item === 'object') ? '\n' : ', ');
  if (isRecord(value))
    return Object.entries(value)
      .map(([key, item]) => `${key}: ${inWords(item)}`)
      .join(', ');
  return value === undefined ? '' : String(value);
}
