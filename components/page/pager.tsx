import { Group, Pagination, Text } from '@mantine/core';
import type { Paging } from '@/lib/api/paging';
import { countOf } from '@/lib/format';

export function Pager({
  noun,
  total = 0,
  page,
  size,
  onChange,
}: Paging & { noun: string; total?: number; onChange(page: number): void }) {
  if (total <= size && page === 1) return null;
  return (
    <Group justify="space-between">
      <Text size="xs" c="dimmed">
        {countOf(total, noun)}
      </Text>
      <Pagination
        size="sm"
        total={Math.ceil(total / size)}
        value={page}
        onChange={onChange}
        getControlProps={(control) => ({ 'aria-label': `${control} page` })}
      />
    </Group>
  );
}
