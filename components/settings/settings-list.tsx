import { Group, Table } from '@mantine/core';
import type { UseQueryResult } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { QueryResult } from '@/components/feedback/query-result';
import { ListTable, type Heading } from '@/components/page/page';

interface Props<Item> {
  label: string;
  headings: Heading[];
  query: UseQueryResult<Item[]>;
  /** All but the last. */
  cells(item: Item): ReactNode[];
  buttons(item: Item): ReactNode;
}

/** The things that a section manages, a row for each. With none, the section's heading says enough. */
export function SettingsList<Item extends { id: string }>({ query, cells, buttons, ...table }: Props<Item>) {
  return (
    <QueryResult query={query}>
      {(items) =>
        items.length > 0 && (
          <ListTable {...table}>
            {items.map((item) => (
              <Table.Tr key={item.id}>
                {cells(item).map((cell, column) => (
                  <Table.Td key={column}>{cell}</Table.Td>
                ))}
                <Table.Td>
                  <Group gap="xs" justify="end">
                    {buttons(item)}
                  </Group>
                </Table.Td>
              </Table.Tr>
            ))}
          </ListTable>
        )
      }
    </QueryResult>
  );
}
