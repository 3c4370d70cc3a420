import { createHash } from 'node:crypto';
import path from 'node:path';
import { invalid, MillraceError } from '@/lib/errors';
import type { CheckedNode } from '@/lib/pipeline/check-pipeline';
import type { PipelineDocument } from '@/lib/pipeline/document';
import { resolveParameters, type ParameterType, type ParameterValues } from '@/lib/pipeline/parameters';
import type { NodeContext } from '@/server/connectors/connector';
import { connectionOf } from '@/server/plan/connectors';
import type { Planning } from '@/server/plan/plan-pipeline';
import { planTransform } from '@/server/plan/plan-transform';
import type { Question } from './question';

/** How stale the editor's picture of a database's table may be. Files are looked at every time. */
const TABLE_MILLISECONDS = 10_000;
const PATIENCE_MILLISECONDS = 15_000;
const STAND_INS: Record<ParameterType, string> = {
  text: '',
  integer: '1',
  number: '1.0',
  boolean: 'true',
  date: '2000-01-01',
  timestamp: '2000-01-01',
};

/** Values for the editor. A parameter that has none gets a stand-in of its type, unless its value is `needed`. */
export function editingParameters(
  document: PipelineDocument,
  given: Record<string, string>,
  needed: (name: string) => boolean,
): ParameterValues {
  const values = Object.entries(document.parameters ?? {}).flatMap(([name, parameter]) => {
    const value = Object.hasOwn(given, name) ? given[name] : undefined;
    if (value !== undefined) return [[name, value] as const];
    if (parameter.default !== undefined) return [];
    if (needed(name))
      throw invalid(
        `The parameter "${name}" has no default. Give it a value for previews: choose Parameters in the toolbar.`,
      );
    return [[name, STAND_INS[parameter.type]] as const];
  });
  return resolveParameters(document.parameters, Object.fromEntries(values));
}

export function editingContext(
  { lasting, duck, signal }: Question,
  settings: unknown,
  parameters: ParameterValues,
  wantsRejects: boolean,
): NodeContext {
  const scratch = path.join(
    lasting.folder,
    createHash('sha256').update(JSON.stringify(settings)).digest('hex').slice(0, 16),
  );
  return {
    duck,
    signal,
    scratch,
    parameters,
    wantsRejects,
    files: lasting.files,
    purpose: 'edit',
    certain: false,
    onProgress: () => undefined,
  };
}

/** With `reuse`, sources and sinks come from an earlier question where they can. Those are good for schemas, not for reading. */
export function editingPlanning(
  question: Question,
  parameters: ParameterValues,
  { reuse }: { reuse: boolean },
): Planning {
  const { lasting, connections } = question;

  function opened<Result>(
    node: CheckedNode,
    key: unknown[],
    work: (asked: Question) => Promise<Result>,
  ): Promise<Result> {
    if (!reuse) return work(question);
    const connection = connectionOf(connections, node);
    // Later questions share this work, so it must not be cancelled with the one that began it.
    return lasting.memo.get(
      [node.declaration.type, node.settings, connection, [...parameters], key],
      connection ? TABLE_MILLISECONDS : 0,
      async () => {
        const signal = AbortSignal.timeout(PATIENCE_MILLISECONDS);
        try {
          return await work({ ...question, signal, duck: lasting.duck, connectors: lasting.connectors });
        } catch (error) {
          throw signal.aborted
            ? new MillraceError(`There was no answer within ${PATIENCE_MILLISECONDS / 1000} seconds.`)
            : error;
        }
      },
    );
  }
  const connectorOf = (asked: Question, node: CheckedNode) =>
    asked.connectors.connector(connectionOf(connections, node));

  return {
    parameters,
    transform: (node, inputs) =>
      lasting.memo.get([node.declaration.type, node.settings, inputs, [...parameters]], Infinity, () =>
        planTransform(lasting.duck, node, inputs, parameters),
      ),
    source: (node, wantsRejects) =>
      opened(node, [wantsRejects], async (asked) =>
        (await connectorOf(asked, node)).source(
          node.settings,
          editingContext(asked, node.settings, parameters, wantsRejects),
        ),
      ),
    sink: (node, columns, wantsRejects) =>
      opened(node, [columns, wantsRejects], async (asked) => {
        const sink = (await connectorOf(asked, node)).sink(
          node.settings,
          editingContext(asked, node.settings, parameters, wantsRejects),
        );
        return sink.plan(columns, await sink.inspect(asked.signal));
      }),
  };
}
