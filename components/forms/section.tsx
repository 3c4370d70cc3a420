import { IconChevronRight } from '@tabler/icons-react';
import { useState, type ReactNode } from 'react';
import classes from './forms.module.css';

interface Props {
  title: string;
  /** Shown beside the title. */
  hint?: string;
  /** Opens it, whenever this becomes true. */
  opened?: boolean;
  children: ReactNode;
}

export function Section({ title, hint, opened = false, children }: Props) {
  const [state, setState] = useState({ open: opened, opened });
  if (state.opened !== opened) setState({ open: state.open || opened, opened });
  return (
    <details
      className={classes.section}
      open={state.open}
      onToggle={({ currentTarget: { open } }) => setState({ open, opened })}
    >
      <summary>
        <IconChevronRight size={13} aria-hidden />
        {title}
        {hint && <span>{hint}</span>}
      </summary>
      <div className={classes.fields}>{children}</div>
    </details>
  );
}
