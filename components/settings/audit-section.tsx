import { Table } from '@mantine/core';
import { useState } from 'react';
import { useFetched } from '@/components/api/use-fetched';
import { QueryResult } from '@/components/feedback/query-result';
import { ListTable, type Heading } from '@/components/page/page';
import { Pager } from '@/components/page/pager';
import { fullTime } from '@/components/page/time';
import { actionLabel, type AuditEntry } from '@/lib/api/audit';
import type { Paged } from '@/lib/api/paging';
import { SettingsSection } from './settings-section';

const HEADINGS: Heading[] = [
  { title: 'When', width: 190 },
  { title: 'Who', width: 220 },
  { title: 'Action', width: 220 },
  { title: 'Subject' },
  { title: 'Outcome', width: 100 },
];
const SIZE = 25;

export function AuditSection() {
  const [page, setPage] = useState(1);
  const entries = useFetched<Paged<AuditEntry>>('settings', `/api/audit?page=${page}&size=${SIZE}`);
  return (
    <>
      <SettingsSection title="Audit log" description="Every change, sign-in and refusal.">
        <QueryResult query={entries}>
          {({ items }) =>
            items.length > 0 && (
              <ListTable label="Audit log" headings={HEADINGS}>
                {items.map(({ id, at, who, action, subject, outcome }) => (
                  <Table.Tr key={id}>
                    <Table.Td c="dimmed">{fullTime.format(at)}</Table.Td>
                    <Table.Td>{who}</Table.Td>
                    <Table.Td>{actionLabel(action)}</Table.Td>
                    <Table.Td c="dimmed">{subject}</Table.Td>
                    <Table.Td c={outcome === 'done' ? undefined : 'var(--app-danger)'}>{outcome}</Table.Td>
                  </Table.Tr>
                ))}
              </ListTable>
            )
          }
        </QueryResult>
      </SettingsSection>
      <Pager noun="event" total={entries.data?.total} page={page} size={SIZE} onChange={setPage} />
    </>
  );
}
