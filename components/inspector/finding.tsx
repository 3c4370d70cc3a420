import type { ReactNode } from 'react';
import classes from './inspector.module.css';

export function Finding({ title, aside, children }: { title: string; aside?: ReactNode; children: ReactNode }) {
  return (
    <div role="group" aria-label={title} className={classes.finding}>
      <div className={classes.findingTitle}>
        <h2>{title}</h2>
        {aside}
      </div>
      {children}
    </div>
  );
}
