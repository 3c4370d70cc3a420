// Links as form fields, so that a pipeline can be wired without a mouse.
import { Input, MultiSelect, Select, type SelectProps } from '@mantine/core';
import { IconX } from '@tabler/icons-react';
import { useEditorStore } from '@/components/editor/editor-store';
import { useLogic } from '@/components/editor/use-analysis';
import forms from '@/components/forms/forms.module.css';
import { IconButton } from '@/components/forms/icon-button';
import { NameInput } from '@/components/forms/name-input';
import { Section } from '@/components/forms/section';
import { isUnfinished } from '@/lib/edit/describe-problem';
import {
  AFTER,
  connect,
  declarationAt,
  disconnect,
  downstreamOf,
  redirect,
  renameAlias,
  withNode,
} from '@/lib/edit/links';
import type { Problem } from '@/lib/errors';
import type { InputPort } from '@/lib/nodes/declaration';
import { nodeName, type PipelineDocument } from '@/lib/pipeline/document';
import { edgesInto, referenceTo, resolveReference, type Edge, type Output } from '@/lib/pipeline/graph';
import classes from './inspector.module.css';

/** The nodes that this one can depend on without making a cycle. */
function candidatesFor(document: PipelineDocument, id: string): string[] {
  const later = downstreamOf(document, id);
  return Object.keys(document.nodes).filter((other) => !later.has(other));
}

function errorAt(problems: Problem[], field: string): string | undefined {
  const problem = problems.find((each) => each.field === field);
  return problem && (isUnfinished(problem) ? 'Nothing is connected.' : problem.message);
}

export function InputPickers({ id, ports, problems }: { id: string; ports: InputPort[]; problems: Problem[] }) {
  const { edit } = useEditorStore().getState();
  const document = useLogic();
  if (ports.length === 0) return null;
  const edges = edgesInto(document, id);
  const outputs = candidatesFor(document, id).flatMap(
    (node) => declarationAt(document, node)?.outputs.map((port): Output => ({ node, port })) ?? [],
  );
  const options = [...outputs, ...edges.map(({ from }) => from)]
    .toSorted((a, b) => a.port.localeCompare(b.port))
    .map((from) => ({
      value: referenceTo(from),
      label: nodeName(document, from.node) + (from.port === 'rejects' ? ' (rejects)' : ''),
    }));
  const data = [...new Map(options.map((option) => [option.value, option])).values()];

  function picker(port: string, edge: Edge | undefined, props: SelectProps) {
    function change(reference: string | null) {
      edit((before) => {
        if (reference === null) return disconnect(before, edge ? [edge] : []);
        const from = resolveReference(before, reference);
        return edge ? redirect(before, edge, from) : connect(before, from, id, port);
      });
    }
    return (
      <Select
        searchable
        selectFirstOptionOnChange
        allowDeselect={false}
        limit={100}
        placeholder="Choose a node"
        nothingFoundMessage="No such node"
        data={data}
        value={edge ? referenceTo(edge.from) : null}
        onChange={change}
        onFocus={({ currentTarget }) => currentTarget.select()}
        {...props}
      />
    );
  }

  return (
    <div className={classes.ports}>
      {ports.map(({ name, label, holds }) => {
        const own = edges.filter(({ port }) => port === name);
        const error = errorAt(problems, name);
        return (
          <div
            key={name}
            className={forms.frame}
            data-field={name}
            data-unconnected={(own.length === 0 && holds !== 'named') || undefined}
          >
            {holds === 'one' ? (
              picker(name, own[0], { label, error, clearable: true, clearSectionMode: 'clear' })
            ) : (
              <>
                <Input.Label labelElement="div">{label}</Input.Label>
                {own.map((edge, index) => (
                  <div key={index} className={forms.row}>
                    {picker(name, edge, { 'aria-label': `Input ${index + 1}` })}
                    {holds === 'named' && (
                      <NameInput
                        className={classes.alias}
                        aria-label={`Alias of input ${index + 1}`}
                        value={edge.alias}
                        onChange={(alias) => edit((before) => renameAlias(before, edge, alias))}
                      />
                    )}
                    <IconButton
                      icon={IconX}
                      size="sm"
                      label={`Disconnect input ${index + 1}`}
                      onClick={() => edit((before) => disconnect(before, [edge]))}
                    />
                  </div>
                ))}
                {picker(name, undefined, { 'aria-label': 'Add an input', placeholder: 'Add an input', error })}
              </>
            )}
          </div>
        );
      })}
    </div>
  );
}

export function OrderPicker({ id, opened, problems }: { id: string; opened: boolean; problems: Problem[] }) {
  const { edit } = useEditorStore().getState();
  const document = useLogic();
  const node = document.nodes[id];
  if (!node) return null;
  const { after = [] } = node;
  const error = errorAt(problems, AFTER);
  return (
    <div data-field={AFTER} className={classes.order}>
      <Section title="Order" hint={after.length > 0 ? `after ${after.length}` : undefined} opened={opened || !!error}>
        <MultiSelect
          label="Start after"
          placeholder={after.length === 0 ? 'Nodes that must finish first' : undefined}
          searchable
          selectFirstOptionOnChange
          hidePickedOptions
          limit={100}
          error={error}
          data={[...new Set([...candidatesFor(document, id), ...after])].map((value) => ({
            value,
            label: nodeName(document, value),
          }))}
          value={after}
          onChange={(ids) =>
            edit((before) => withNode(before, id, { ...node, after: ids.length > 0 ? ids : undefined }))
          }
        />
      </Section>
    </div>
  );
}
