import type { FileReadSettings } from '@/lib/nodes/file-read';
import type { FileWriteSettings } from '@/lib/nodes/file-write';
import type { CheckedNode } from '@/lib/pipeline/check-pipeline';
import type { ParameterValues } from '@/lib/pipeline/parameters';
import { resolveAllowed, type FileAccess } from '@/server/file-access';
import { fillTemplates } from './fill-templates';

/** The nodes of a run, in the phases that `after` splits it into. */
export type Phases = { nodes: CheckedNode[] }[];

export interface FileNode<Settings> {
  id: string;
  /** The node's, for messages. */
  name: string;
  phase: number;
  /** With their templates filled. */
  settings: Settings;
  /** The real form of the node's path. */
  path: string;
}

export type FileSourceNode = FileNode<FileReadSettings>;
export type FileTargetNode = FileNode<FileWriteSettings>;

export interface FileNodes {
  sources: FileSourceNode[];
  targets: FileTargetNode[];
}

/** A node whose path cannot be resolved is left out. Opening it says why. */
export function fileNodesOf(phases: Phases, parameters: ParameterValues, access: FileAccess): FileNodes {
  function ofType<Settings extends { path: string }>(type: string): FileNode<Settings>[] {
    return phases.flatMap(({ nodes }, phase) =>
      nodes.flatMap((node) => {
        if (node.declaration.type !== type) return [];
        try {
          const settings = fillTemplates(node, parameters) as Settings;
          const path = resolveAllowed(access, settings.path);
          return [{ id: node.id, name: node.label ?? node.id, phase, settings, path }];
        } catch {
          return [];
        }
      }),
    );
  }
  return { sources: ofType<FileReadSettings>('file.read'), targets: ofType<FileWriteSettings>('file.write') };
}
