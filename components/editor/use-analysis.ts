import { useDebouncedValue } from '@mantine/hooks';
import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { useEffect, useMemo } from 'react';
import { callWorkbench, useWorkbench } from '@/components/api/use-workbench';
import { traceLineage } from '@/lib/edit/lineage';
import { problemOf, type Problem } from '@/lib/errors';
import { checkPipeline } from '@/lib/pipeline/check-pipeline';
import { emptyDocument, type PipelineDocument } from '@/lib/pipeline/document';
import { parameterError } from '@/lib/pipeline/parameters';
import { useEditor, useEditorStore } from './editor-store';

/** The draft without what makes no difference to its rows, so that it stays the same when a node is moved. */
export function useLogic(): PipelineDocument {
  const nodes = useEditor(({ document }) => document.nodes);
  const parameters = useEditor(({ document }) => document.parameters);
  return useMemo(() => ({ ...emptyDocument('Draft'), parameters, nodes }), [parameters, nodes]);
}

/** The values typed in for previews, less those that are not valid. */
export function usePreviewValues(): Record<string, string> {
  const declared = useEditor(({ document }) => document.parameters);
  const values = useEditor((state) => state.values);
  return useMemo(() => {
    const typed = new Map(Object.entries(values));
    return Object.fromEntries(
      Object.entries(declared ?? {}).flatMap(([name, { type }]) => {
        const text = typed.get(name);
        return text && !parameterError(type, text) ? [[name, text]] : [];
      }),
    );
  }, [declared, values]);
}

const keyOf = ({ node, field, message }: Problem) => JSON.stringify([node, field, message]);

/** Keeps the store's schemas, problems and lineage in step with the draft. Gives whether they are behind it. */
export function useAnalysis(): boolean {
  const store = useEditorStore();
  const document = useLogic();
  const parameters = usePreviewValues();
  // What needs no data is judged here, so it shows at once however slow a database is.
  const local = useMemo(() => checkPipeline(document).problems, [document]);
  const question = useMemo(() => ({ input: { document, parameters }, local }), [document, parameters, local]);
  const [asked] = useDebouncedValue(question, 30);
  const key = useMemo(() => JSON.stringify(asked.input), [asked]);
  // Once a run has written a file, what the next one would replace is no longer the same.
  const written = useEditor(({ progress }) => [...progress.values()].flatMap((node) => node.fileVersion ?? []).join());
  const { data, error, isFetching } = useQuery({
    queryKey: ['workbench', 'analyse', key, written],
    async queryFn({ signal }) {
      const { nodes, problems } = await callWorkbench('analyse', asked.input, signal);
      const known = new Set(asked.local.map(keyOf));
      return { nodes, problems: problems.filter((problem) => !known.has(keyOf(problem))) };
    },
    placeholderData: keepPreviousData,
    gcTime: 10_000,
  });

  // This asks each database for its partitions, so it waits for a longer pause.
  const [settled] = useDebouncedValue(question.input, 600);
  const isOnSpark = useEditor(({ engine }) => engine !== undefined);
  const sparkProblems = useWorkbench('checkOnSpark', isOnSpark ? settled : undefined, { keepPrevious: true }).data;

  useEffect(() => {
    const stands = ({ node }: Problem) =>
      node === undefined || (Object.hasOwn(document.nodes, node) && !local.some((own) => own.node === node));
    const found = error ? [problemOf(error)] : [...(data?.problems ?? []), ...((isOnSpark && sparkProblems) || [])];
    store.setState({ problems: [...local, ...found.filter(stands)], ...(data && { analysis: data.nodes }) });
  }, [store, document, local, data, error, isOnSpark, sparkProblems]);

  const picked = useEditor((state) => state.pickedColumn);
  useEffect(
    () => store.setState({ lineage: picked && traceLineage(document, data?.nodes ?? {}, picked) }),
    [store, document, data, picked],
  );
  return isFetching || asked !== question;
}
