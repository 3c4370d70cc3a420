import { ActionIcon, Group } from '@mantine/core';
import { IconGripVertical, IconX } from '@tabler/icons-react';
import { use, useRef, useState, type ReactNode } from 'react';
import { flushSync } from 'react-dom';
import { isWithin } from '@/lib/edit/form-fields';
import { AddButton } from './add-button';
import { listOf, settingsOf, type ControlProps } from './control';
import { FieldFrame } from './field-frame';
import { FieldGroup } from './field-group';
import { FormScopeContext, inputAt } from './form-scope';
import classes from './forms.module.css';
import { IconButton } from './icon-button';

/** A list of objects, each a small form, that can be put in order by dragging or with the arrow keys. */
export function ListControl({
  field,
  path,
  value,
  onChange,
  problems,
  children,
}: ControlProps & { children?: ReactNode }) {
  const list = useRef<HTMLDivElement>(null);
  const [dragged, setDragged] = useState<number>();
  const columns = inputAt(use(FormScopeContext))?.columns ?? [];
  if (field.shape.kind !== 'list' || field.shape.item.kind !== 'group') return null;
  const { fields } = field.shape.item;
  const stored = listOf(value).map(settingsOf);
  // A list that must have an item, or is complained of for having none, offers one.
  const items = stored.length === 0 && (field.shape.min > 0 || problems.length > 0) ? [{}] : stored;
  const needed = fields.filter(({ required }) => required);
  const byColumn =
    needed.length === 1 && needed[0]?.widget === 'column' && fields.every(({ shape }) => shape.kind === 'text')
      ? needed[0].name
      : undefined;
  const isTabular =
    fields.length <= 2 && fields.every(({ shape, widget = 'column' }) => shape.kind === 'text' && widget === 'column');
  const unlisted = byColumn ? columns.filter(({ name }) => !stored.some((item) => item[byColumn] === name)) : [];

  function changeAndFocus(next: unknown[], index: number, selector: string) {
    flushSync(() => onChange(next));
    list.current?.children[index]?.querySelector<HTMLElement>(selector)?.focus();
  }
  function move(from: number, to: number) {
    if (from !== to && to >= 0 && to < items.length)
      changeAndFocus(items.toSpliced(from, 1).toSpliced(to, 0, items[from] ?? {}), to, '[draggable]');
  }
  const ofList = problems.filter(
    (problem) =>
      !items.some((_, index) => fields.some(({ name }) => isWithin(problem.field, `${path}.${index}.${name}`))),
  );

  return (
    <FieldFrame field={field} problems={ofList}>
      <div ref={list} className={classes.items} data-tabular={isTabular || undefined}>
        {items.map((item, index) => (
          <div
            key={index}
            role="group"
            aria-label={`${field.title} ${index + 1}`}
            className={classes.item}
            data-dragged={dragged === index || undefined}
            onDragOver={(event) => dragged !== undefined && event.preventDefault()}
            onDrop={() => dragged !== undefined && move(dragged, index)}
          >
            <FieldGroup
              fields={fields}
              prefix={`${path}.${index}.`}
              value={item}
              onChange={(next) => onChange(items.with(index, next))}
              problems={problems}
            />
            <div className={classes.itemTools}>
              <IconButton
                icon={IconX}
                size="sm"
                label={`Remove item ${index + 1}`}
                disabled={stored.length === 0}
                onClick={() => onChange(items.toSpliced(index, 1))}
              />
              {items.length > 1 && (
                <ActionIcon
                  component="div"
                  role="button"
                  tabIndex={0}
                  variant="subtle"
                  color="gray"
                  size="sm"
                  draggable
                  aria-label={`Move item ${index + 1}`}
                  title="Drag, or press the up and down arrows"
                  onDragStart={({ dataTransfer }) => {
                    dataTransfer.setData('application/x-millrace-item', '');
                    dataTransfer.setDragImage(list.current?.children[index] as Element, 280, 20);
                    setDragged(index);
                  }}
                  onDragEnd={() => setDragged(undefined)}
                  onKeyDown={(event) => {
                    if (event.key !== 'ArrowUp' && event.key !== 'ArrowDown') return;
                    event.preventDefault();
                    move(index, index + (event.key === 'ArrowUp' ? -1 : 1));
                  }}
                >
                  <IconGripVertical size={14} aria-hidden />
                </ActionIcon>
              )}
            </div>
          </div>
        ))}
      </div>
      <Group gap={4}>
        <AddButton
          aria-label={`Add to ${field.title}`}
          onClick={() => changeAndFocus([...items, {}], items.length, 'input')}
        >
          Add
        </AddButton>
        {byColumn && unlisted.length > 1 && (
          <AddButton
            onClick={() =>
              onChange([
                ...stored.filter((item) => item[byColumn] !== undefined),
                ...unlisted.map(({ name }) => ({ [byColumn]: name })),
              ])
            }
          >
            Add all columns
          </AddButton>
        )}
      </Group>
      {children}
    </FieldFrame>
  );
}
