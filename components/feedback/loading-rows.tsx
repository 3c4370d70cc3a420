import { Skeleton, Stack } from '@mantine/core';

export function LoadingRows({ rows = 4 }: { rows?: number }) {
  return (
    <Stack gap="sm" p="md" role="status" aria-label="Loading">
      {Array.from({ length: rows }, (_, row) => (
        <Skeleton key={row} height={14} width={`${100 - ((row * 17) % 40)}%`} />
      ))}
    </Stack>
  );
}
