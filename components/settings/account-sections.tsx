import { Alert, Code, Table } from '@mantine/core';
import { useState } from 'react';
import { useActions } from '@/components/api/actions-context';
import { requestJson } from '@/components/api/request-json';
import { useFetched } from '@/components/api/use-fetched';
import { ActionButton } from '@/components/feedback/action-button';
import { QueryResult } from '@/components/feedback/query-result';
import { ListTable, type Heading } from '@/components/page/page';
import { Time } from '@/components/page/time';
import { useCaller } from '@/components/session/session';
import { reaches, ROLE_LABELS, ROLES, type Role, type TokenSummary } from '@/lib/api/access';
import { AskButton } from './ask-button';
import { RemoveButton } from './remove-button';
import { SettingsSection } from './settings-section';

export function AccountSection() {
  const { name, role } = useCaller();
  const { changePassword } = useActions();
  return (
    <SettingsSection
      title="Your account"
      description={`${name} · ${ROLE_LABELS[role]}`}
      actions={
        <>
          <AskButton
            note="This signs you out everywhere."
            questions={{
              current: { label: 'Current password', secret: 'current-password' },
              password: { label: 'New password', secret: 'new-password' },
            }}
            onSubmit={changePassword}
          >
            Change password
          </AskButton>
          <ActionButton
            variant="default"
            action={() => requestJson('/api/session', { method: 'DELETE' }).then(() => location.reload())}
          >
            Sign out
          </ActionButton>
        </>
      }
    />
  );
}

const HEADINGS: Heading[] = [
  { title: 'Name' },
  { title: 'Owner' },
  { title: 'Role', width: 150 },
  { title: 'Made', width: 180 },
  { width: 110 },
];

export function TokensSection() {
  const caller = useCaller();
  const { createToken, revokeToken } = useActions();
  const tokens = useFetched<TokenSummary[]>('settings', '/api/tokens');
  const [made, setMade] = useState<string>();
  return (
    <SettingsSection
      title="API tokens"
      description="For programs that call /api/v1. A token never does more than its owner may."
      actions={
        <AskButton
          questions={{
            name: { label: 'Name' },
            role: { label: 'Role', roles: ROLES.filter((role) => reaches(caller.role, role)) },
          }}
          onSubmit={async ({ name, role }) => setMade((await createToken({ name, role: role as Role })).token)}
        >
          New token
        </AskButton>
      }
    >
      {made && (
        <Alert mx="md" mb="sm" title="Copy this token now. It cannot be shown again.">
          <Code style={{ userSelect: 'all' }}>{made}</Code>
        </Alert>
      )}
      <QueryResult query={tokens}>
        {(all) =>
          all.length > 0 && (
            <ListTable label="API tokens" headings={HEADINGS}>
              {all.map(({ id, name, owner, role, createdAt }) => (
                <Table.Tr key={id}>
                  <Table.Td>{name}</Table.Td>
                  <Table.Td>{owner}</Table.Td>
                  <Table.Td>{ROLE_LABELS[role]}</Table.Td>
                  <Table.Td c="dimmed">
                    <Time at={createdAt} />
                  </Table.Td>
                  <Table.Td ta="right">
                    <RemoveButton
                      verb="Revoke"
                      name={name}
                      consequence="Programs that use it are refused from now on."
                      action={() => revokeToken({ id })}
                    />
                  </Table.Td>
                </Table.Tr>
              ))}
            </ListTable>
          )
        }
      </QueryResult>
    </SettingsSection>
  );
}
