// Where two runs of a pipeline meet: the targets that both write, and whether they bring the same rows there.
import { withUpstream } from '@/lib/pipeline/graph';
import type { RunProgress } from './progress';
import { parameterText, targetsOf, type RunSubject, type Target } from './targets';

export type KnownRun = RunSubject & { id: string; progress: RunProgress };

export type SharedTarget = {
  own: Target;
  other: Target;
  /** No parameter that feeds the target differs. Two days' appends share a target, but not their work. */
  sameWork: boolean;
};

export function sharedTargets(run: RunSubject, otherRun: RunSubject): SharedTarget[] {
  const others = targetsOf(otherRun);
  return targetsOf(run).flatMap((own) =>
    others
      .filter((other) => other.name === own.name && other.connection === own.connection)
      .map((other) => {
        const used = parametersFeeding(otherRun, other);
        const sameWork = parametersFeeding(run, own)
          .filter((name) => used.includes(name))
          .every((name) => parameterText(run, name) === parameterText(otherRun, name));
        return { own, other, sameWork };
      }),
  );
}

function parametersFeeding({ document }: RunSubject, { node }: Target): string[] {
  const settings = JSON.stringify(withUpstream(document, [node]).map((id) => document.nodes[id]));
  // `$name`, `${name}` or `$"name"`, whose quote JSON has escaped.
  const mentioned = new Set([...settings.matchAll(/\$(?:\{|\\")?(\w+)/g)].map(([, name]) => name?.toLowerCase()));
  return Object.keys(document.parameters ?? {}).filter((name) => mentioned.has(name.toLowerCase()));
}

/** Whether some attempt at a run began after another run did. */
export function ranAfter({ progress }: KnownRun, earlier: KnownRun): boolean {
  return (progress.activeSpans?.at(-1)?.from ?? progress.startedAt) > earlier.progress.startedAt;
}
