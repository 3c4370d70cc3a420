import { Badge, Button } from '@mantine/core';
import { IconAlertTriangle } from '@tabler/icons-react';
import classes from './preview-panel.module.css';

export function Notice({ children }: { children: string }) {
  return (
    <div className={classes.notice} role="note">
      <IconAlertTriangle size={14} aria-hidden />
      {children}
    </div>
  );
}

/** Says so when a result was not made from all the rows. */
export function SampleNotice({ sample, onAllRows }: { sample?: string; onAllRows(): void }) {
  if (!sample) return null;
  return (
    <div className={classes.sample} role="note" title={sample}>
      <Badge color="yellow" flex="none">
        Sample
      </Badge>
      <span>{sample}</span>
      <Button variant="subtle" size="compact-xs" flex="none" onClick={onAllRows}>
        Use all rows
      </Button>
    </div>
  );
}
