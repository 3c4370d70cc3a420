import { Button } from '@mantine/core';
import { confirm } from '@/components/feedback/confirm';

interface Props {
  verb?: string;
  name: string;
  consequence: string;
  action(): Promise<unknown>;
}

export function RemoveButton({ verb = 'Remove', name, ...question }: Props) {
  return (
    <Button
      variant="default"
      c="var(--app-danger)"
      aria-label={`${verb} ${name}`}
      onClick={() => confirm({ title: `${verb} ${name}?`, verb, ...question })}
    >
      {verb}
    </Button>
  );
}
