import { NativeSelect } from '@mantine/core';
import { useActions } from '@/components/api/actions-context';
import { useFetched } from '@/components/api/use-fetched';
import { notifyError } from '@/components/feedback/notify-error';
import type { Heading } from '@/components/page/page';
import { useCaller } from '@/components/session/session';
import { ROLES, type Role, type UserSummary } from '@/lib/api/access';
import { AskButton, roleOptions } from './ask-button';
import { RemoveButton } from './remove-button';
import { SettingsList } from './settings-list';
import { SettingsSection } from './settings-section';

const HEADINGS: Heading[] = [{ title: 'Email' }, { title: 'Role', width: 200 }, { width: 260 }];
const password = { label: 'Password', secret: 'new-password' } as const;

export function AccountsSection() {
  const { addUser, setRole, resetPassword, removeUser } = useActions();
  const users = useFetched<UserSummary[]>('settings', '/api/users');
  const isAlone = useCaller().userId === undefined;
  return (
    <SettingsSection
      title="Accounts"
      description={
        isAlone
          ? 'There are no accounts, so nobody is asked to sign in, and only this machine can connect.'
          : 'Viewers see pipelines, runs and files. Editors also build, query and run. Administrators also change this page.'
      }
      actions={
        <AskButton
          note={isAlone ? 'From then on everybody has to sign in, you too.' : undefined}
          questions={{
            email: { label: 'Email' },
            password,
            role: { label: 'Role', roles: isAlone ? ['admin'] : ROLES },
          }}
          onSubmit={({ role, ...account }) => addUser({ ...account, role: role as Role })}
        >
          {isAlone ? 'Add an administrator' : 'Add an account'}
        </AskButton>
      }
    >
      <SettingsList
        label="Accounts"
        headings={HEADINGS}
        query={users}
        cells={({ id, email, role }) => [
          email,
          <NativeSelect
            key="role"
            size="xs"
            aria-label={`Role of ${email}`}
            data={roleOptions(ROLES)}
            value={role}
            onChange={({ currentTarget }) =>
              setRole({ id, role: currentTarget.value as Role }).catch((error: unknown) =>
                notifyError('The role was not changed', error),
              )
            }
          />,
        ]}
        buttons={({ id, email }) => (
          <>
            <AskButton
              title={`New password for ${email}`}
              questions={{ password }}
              onSubmit={(given) => resetPassword({ id, ...given })}
            >
              New password
            </AskButton>
            <RemoveButton
              name={email}
              consequence="Their sessions and tokens end at once. Their pipelines and schedules stay."
              action={() => removeUser({ id })}
            />
          </>
        )}
      />
    </SettingsSection>
  );
}
