import { IconAlertCircle, IconAlertTriangle } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import type { Problem } from '@/lib/errors';
import classes from './forms.module.css';
import { ProblemText } from './problem-text';

export function ProblemIcon({ severity, size = 15 }: Pick<Problem, 'severity'> & { size?: number }) {
  const Drawn = severity === 'error' ? IconAlertCircle : IconAlertTriangle;
  return (
    <Drawn
      size={size}
      color={`var(--app-${severity === 'error' ? 'danger' : 'warning'})`}
      style={{ flex: 'none' }}
      role="img"
      aria-label={severity === 'error' ? 'Error' : 'Warning'}
    />
  );
}

export function ProblemNote({ severity, message, children }: Problem & { children?: ReactNode }) {
  return (
    <div className={classes.note} data-severity={severity}>
      <ProblemIcon severity={severity} />
      <div>
        <ProblemText>{message}</ProblemText>
        {children}
      </div>
    </div>
  );
}
