import { useWorkbench } from '@/components/api/use-workbench';
import { problemOf, type Problem } from '@/lib/errors';
import type { Outcome } from './use-console';

/** What to underline in the console's SQL, for as long as that is the text which was run. */
export function useMistakes(sql: string, outcome: Outcome): Problem[] {
  const pipeline = outcome.kind === 'pipeline' && outcome.sql === sql ? outcome : undefined;
  const analysis = useWorkbench('analyse', pipeline && { document: pipeline.document });
  if (outcome.kind === 'failed' && outcome.sql === sql) return [problemOf(outcome.error)];

  // The pipeline's query spells its tables differently, so a place in it is found again by its text.
  const rewritten = String(pipeline?.document.nodes[pipeline.node]?.query);
  return (analysis.data?.problems ?? []).flatMap(({ node, span, ...problem }) => {
    if (!span || node !== pipeline?.node) return [];
    const text = rewritten.slice(span.from, span.to);
    const from = sql.indexOf(text, Math.min(span.from, sql.lastIndexOf(text)));
    return from < 0 ? [] : [{ ...problem, span: { from, to: from + text.length } }];
  });
}
