import { Input, UnstyledButton } from '@mantine/core';
import { IconColumns3 } from '@tabler/icons-react';
import { useEditor, useEditorStore } from '@/components/editor/editor-store';
import { useLogic } from '@/components/editor/use-analysis';
import { EmptyState } from '@/components/feedback/empty-state';
import forms from '@/components/forms/forms.module.css';
import { TypeIcon } from '@/components/preview/type-icon';
import { declarationAt } from '@/lib/edit/links';
import { typesPin } from '@/lib/edit/pins';
import { countOf } from '@/lib/format';
import { edgesInto } from '@/lib/pipeline/graph';
import classes from './inspector.module.css';
import { PinButton } from './pin-button';

/** The columns that leave a node, or that arrive at a target. Picking one shows its lineage. */
export function ColumnList({ id }: { id: string }) {
  const store = useEditorStore();
  const document = useLogic();
  const from =
    declarationAt(document, id)?.role === 'sink'
      ? edgesInto(document, id)[0]?.from
      : { node: id, port: 'output' as const };
  const columns = useEditor(({ analysis }) => from && analysis[from.node]?.outputs?.[from.port]);
  const picked = useEditor((state) => state.pickedColumn?.column);
  if (!columns) {
    return (
      <EmptyState icon={IconColumns3} title="The columns are not known yet">
        They show once this node, and those before it, have no errors.
      </EmptyState>
    );
  }
  return (
    <>
      <Input.Description>{countOf(columns.length, 'column')}. Pick one to see where it came from.</Input.Description>
      <div>
        {columns.map(({ name, type, origin }) => {
          const pin = typesPin(declarationAt(document, id), [{ name, type }]);
          return (
            <div key={name} className={forms.option}>
              <UnstyledButton
                className={`${forms.option} ${classes.column}`}
                aria-pressed={name === picked}
                title={`${name}: ${type}${origin ? `, from ${origin.type}` : ''}`}
                onClick={() =>
                  store.setState({
                    pickedColumn: name === picked ? undefined : { node: id, port: 'output', column: name },
                  })
                }
              >
                <TypeIcon type={type} />
                <span>{name}</span> <small>{type}</small>
              </UnstyledButton>
              {pin && <PinButton id={id} what={`the type of ${name}`} pin={pin} />}
            </div>
          );
        })}
      </div>
    </>
  );
}
