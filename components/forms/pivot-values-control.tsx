import { Button, Input, TagsInput } from '@mantine/core';
import { useCallbackRef } from '@mantine/hooks';
import { useMutation } from '@tanstack/react-query';
import { use } from 'react';
import { callWorkbench } from '@/components/api/use-workbench';
import { countOf } from '@/lib/format';
import type { OperationInput } from '@/lib/workbench/operations';
import { listOf, textOf, type ControlProps } from './control';
import { FieldFrame } from './field-frame';
import { FormScopeContext } from './form-scope';
import { distinctValuesInput } from './use-distinct-values';

const STAND_INS = new Map([
  ['(NULL)', null],
  ['(empty)', ''],
]);
const tagOf = (value: unknown) => [...STAND_INS].find(([, meant]) => meant === value)?.[0] ?? textOf(value);

export function PivotValuesControl(props: ControlProps) {
  const input = distinctValuesInput(use(FormScopeContext), textOf(props.siblings.column));
  const onChange = useCallbackRef(props.onChange);
  const { mutate, isPending, data, error } = useMutation({
    mutationFn: (asked: OperationInput<'distinctValues'>) => callWorkbench('distinctValues', asked),
  });
  const fetchValues = (allRows: boolean) =>
    input && mutate({ ...input, allRows }, { onSuccess: ({ values }) => onChange(values) });
  const values = listOf(props.value);
  const meanings = new Map<string, unknown>([...STAND_INS, ...values.map((value) => [tagOf(value), value] as const)]);
  const action = (
    <Button
      variant="subtle"
      size="compact-xs"
      h={18}
      disabled={!input}
      loading={isPending}
      onClick={() => fetchValues(false)}
    >
      Fetch from the data
    </Button>
  );
  return (
    <FieldFrame {...props} action={action}>
      <TagsInput
        aria-label={props.field.title}
        placeholder="Type, then Enter"
        splitChars={[]}
        isDuplicate={(tag, tags) => tags.includes(tag)}
        value={values.map(tagOf)}
        onChange={(tags) => onChange(tags.map((tag) => (meanings.has(tag) ? meanings.get(tag) : tag)))}
      />
      {error && <Input.Error>{error.message}</Input.Error>}
      {data?.more && (
        <Input.Description>There are more than these {countOf(data.values.length, 'value')}.</Input.Description>
      )}
      {data?.sample && (
        <Input.Description>
          {data.sample}{' '}
          <Button variant="subtle" size="compact-xs" h={18} onClick={() => fetchValues(true)}>
            Look at all rows
          </Button>
        </Input.Description>
      )}
    </FieldFrame>
  );
}
