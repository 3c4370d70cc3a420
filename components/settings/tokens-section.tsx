import { Alert, Code } from '@mantine/core';
import { useState } from 'react';
import { useActions } from '@/components/api/actions-context';
import { useFetched } from '@/components/api/use-fetched';
import type { Heading } from '@/components/page/page';
import { Time } from '@/components/page/time';
import { useCaller } from '@/components/session/session';
import { reaches, ROLE_LABELS, ROLES, type Role, type TokenSummary } from '@/lib/api/access';
import { AskButton } from './ask-button';
import { RemoveButton } from './remove-button';
import { SettingsList } from './settings-list';
import { SettingsSection } from './settings-section';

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
        <Alert
          mx="md"
          mb="sm"
          withCloseButton
          closeButtonLabel="Hide the token"
          onClose={() => setMade(undefined)}
          title="Copy this token now. It cannot be shown again."
        >
          <Code style={{ userSelect: 'all' }}>{made}</Code>
        </Alert>
      )}
      <SettingsList
        label="API tokens"
        headings={HEADINGS}
        query={tokens}
        cells={({ name, owner, role, createdAt }) => [
          name,
          owner,
          ROLE_LABELS[role],
          <Time key="made" at={createdAt} />,
        ]}
        buttons={({ id, name }) => (
          <RemoveButton
            verb="Revoke"
            name={name}
            consequence="Programs that use it are refused from now on."
            action={() => revokeToken({ id })}
          />
        )}
      />
    </SettingsSection>
  );
}
