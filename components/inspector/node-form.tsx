import { Input } from '@mantine/core';
import { useMemo } from 'react';
import { useShallow } from 'zustand/shallow';
import { allProblems, useEditor, useEditorStore } from '@/components/editor/editor-store';
import { useLogic, usePreviewValues } from '@/components/editor/use-analysis';
import { FormScopeContext, type FormScope } from '@/components/forms/form-scope';
import { ProblemNote } from '@/components/forms/problem-note';
import { SettingsForm } from '@/components/forms/settings-form';
import { isUnfinished } from '@/lib/edit/describe-problem';
import { changedSettings, formFieldsOf } from '@/lib/edit/form-fields';
import { AFTER, withNode } from '@/lib/edit/links';
import type { NodeDeclaration, Settings } from '@/lib/nodes/declaration';
import type { DocumentNode } from '@/lib/pipeline/document';
import { edgesInto } from '@/lib/pipeline/graph';
import { Findings } from './findings';
import { InputPickers, OrderPicker } from './link-pickers';

interface Props {
  id: string;
  node: DocumentNode;
  declaration: NodeDeclaration | undefined;
}

export function NodeForm({ id, node, declaration }: Props) {
  const { edit } = useEditorStore().getState();
  const fresh = useEditor((state) => state.fresh === id);
  const problems = useEditor(
    useShallow((state) =>
      allProblems(state).filter((problem) => problem.node === id && !(fresh && isUnfinished(problem))),
    ),
  );
  const sought = useEditor(({ focus }) => focus?.field);
  const scope = useFormScope(id, declaration);
  if (!declaration) return problems.map((problem) => <ProblemNote key={problem.message} {...problem} />);

  const structural = ['type', 'label', AFTER, ...declaration.inputs.map(({ name }) => name)];
  const settings = Object.fromEntries(Object.entries(node).filter(([key]) => !structural.includes(key)));
  const change = (next: Settings, path: string) =>
    edit(
      (document) => {
        // An upload can end after its node was edited further, or deleted.
        const current = document.nodes[id];
        return current ? withNode(document, id, { ...current, ...changedSettings(settings, next) }) : document;
      },
      JSON.stringify([id, path]),
    );
  return (
    <FormScopeContext value={scope}>
      <Input.Description>{declaration.description}</Input.Description>
      <InputPickers id={id} ports={declaration.inputs} problems={problems} />
      <div data-settings>
        <SettingsForm
          schema={declaration.settings}
          value={settings}
          onChange={change}
          problems={problems.filter(({ field }) => !structural.includes(field ?? ''))}
          sought={sought}
          aboveSections={<Findings id={id} declaration={declaration} />}
        />
      </div>
      {(declaration.role !== 'transform' || node.after) && (
        <OrderPicker id={id} opened={declaration.role === 'command'} problems={problems} />
      )}
    </FormScopeContext>
  );
}

function useFormScope(node: string, declaration: NodeDeclaration | undefined): FormScope {
  const document = useLogic();
  const parameters = usePreviewValues();
  const analysis = useEditor((state) => state.analysis);
  const open = useEditor((state) => state.open);
  return useMemo(
    () => ({
      settings: declaration && { fields: formFieldsOf(declaration.settings), goTo: (name) => open(node, name) },
      inputs: edgesInto(document, node).map((edge) => ({
        ...edge,
        columns: analysis[edge.from.node]?.outputs?.[edge.from.port],
      })),
      parameters: Object.keys(document.parameters ?? {}),
      columns: declaration?.role === 'source' ? analysis[node]?.outputs?.output : undefined,
      connector: declaration?.connector,
      pipeline: { document, parameters, node },
    }),
    [document, parameters, analysis, node, declaration, open],
  );
}
