import { Group, Table, Text, Title, VisuallyHidden } from '@mantine/core';
import type { ReactNode } from 'react';
import classes from './page.module.css';

interface Props {
  title: ReactNode;
  description?: ReactNode;
  actions?: ReactNode;
  children: ReactNode;
}

export function Page({ title, description, actions, children }: Props) {
  return (
    <div className={classes.page}>
      <header className={classes.header}>
        <div>
          <Title>{title}</Title>
          <Text component="div" size="sm" c="dimmed" mt={2}>
            {description}
          </Text>
        </div>
        <Group gap="xs" flex="none">
          {actions}
        </Group>
      </header>
      {children}
    </div>
  );
}

export function Panel({ children }: { children: ReactNode }) {
  return <div className={classes.panel}>{children}</div>;
}

/** A column with no width takes what is left. One with no title holds each row's buttons. */
export type Heading = { title?: string; width?: number; numeric?: boolean };

export function ListTable({ label, headings, children }: { label: string; headings: Heading[]; children: ReactNode }) {
  return (
    <Table className={classes.table} aria-label={label} layout="fixed" horizontalSpacing="md" verticalSpacing={8}>
      <Table.Thead>
        <Table.Tr>
          {headings.map(({ title, width, numeric }, index) => (
            <Table.Th key={index} w={width} ta={numeric ? 'right' : undefined}>
              {title ?? <VisuallyHidden>Actions</VisuallyHidden>}
            </Table.Th>
          ))}
        </Table.Tr>
      </Table.Thead>
      <Table.Tbody>{children}</Table.Tbody>
    </Table>
  );
}
