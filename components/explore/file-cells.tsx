import { Table, Text } from '@mantine/core';
import { Time } from '@/components/page/time';
import { formatBytes } from '@/lib/format';

/** The path, size and time in a list of files. A folder has no `bytes`. */
export function FileCells({ path, bytes, at }: { path: string; bytes?: number; at: number }) {
  return (
    <>
      <Table.Td>
        <Text size="sm" truncate title={path}>
          {path}
        </Text>
      </Table.Td>
      <Table.Td ta="right">{bytes === undefined ? 'Folder' : formatBytes(bytes)}</Table.Td>
      <Table.Td c="dimmed">
        <Time at={at} />
      </Table.Td>
    </>
  );
}
