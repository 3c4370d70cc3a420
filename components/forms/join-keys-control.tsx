import { Input, UnstyledButton } from '@mantine/core';
import { IconPlus } from '@tabler/icons-react';
import { use } from 'react';
import { useWorkbench } from '@/components/api/use-workbench';
import { previewScope } from '@/lib/pipeline/preview-scope';
import { listOf, settingsOf, type ControlProps } from './control';
import { FormScopeContext } from './form-scope';
import classes from './forms.module.css';
import { ListControl } from './list-control';
import { ProblemNote } from './problem-note';

export function JoinKeysControl(props: ControlProps) {
  const { pipeline, inputs } = use(FormScopeContext);
  const ready = pipeline && inputs.length === 2 && inputs.every(({ columns }) => columns);
  const { data, error, isPlaceholderData } = useWorkbench(
    'adviseJoin',
    ready ? { ...pipeline, document: previewScope(pipeline.document, pipeline.node) } : undefined,
    { keepPrevious: true },
  );
  const advice = ready ? data : undefined;
  const pairs = listOf(props.value)
    .map(settingsOf)
    .filter(({ left, right }) => left ?? right);
  const unused =
    advice?.suggestions.filter(
      ({ left, right }) => !pairs.some((pair) => pair.left === left || pair.right === right),
    ) ?? [];
  return (
    <ListControl {...props}>
      {advice?.warning && !isPlaceholderData && <ProblemNote severity="warning" message={advice.warning} />}
      {error && props.problems.length === 0 && (
        <Input.Description>The keys could not be checked. {error.message}</Input.Description>
      )}
      {unused.length > 0 && (
        <div role="group" aria-label="Suggested keys" className={classes.frame}>
          <Input.Description title={advice?.sample}>Suggested{advice?.sample && ', from a sample'}</Input.Description>
          {unused.slice(0, 3).map(({ left, right, matched }) => (
            <UnstyledButton
              key={JSON.stringify([left, right])}
              className={`${classes.option} ${classes.suggestion}`}
              onClick={() => props.onChange([...pairs, { left, right }])}
            >
              <IconPlus size={13} aria-hidden />
              <span>
                {left} = {right}
              </span>
              <small>{Math.floor(matched * 100)}% match</small>
            </UnstyledButton>
          ))}
        </div>
      )}
    </ListControl>
  );
}
