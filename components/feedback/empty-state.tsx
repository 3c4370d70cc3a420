import { Center, EmptyState as Layout } from '@mantine/core';
import type { Icon } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import classes from './feedback.module.css';

interface Props {
  icon: Icon;
  title: string;
  action?: ReactNode;
  children?: ReactNode;
}

/** Fills a panel that has nothing to show, and says what to do about it. */
export function EmptyState({ icon: Icon, title, action, children }: Props) {
  return (
    <Center mih="100%" className={classes.empty}>
      <Layout
        size="xs"
        maw={440}
        variant="light"
        icon={<Icon stroke={1.5} aria-hidden />}
        title={title}
        description={children}
      >
        {action && <Layout.Actions>{action}</Layout.Actions>}
      </Layout>
    </Center>
  );
}
