import { useActions } from '@/components/api/actions-context';
import { requestJson } from '@/components/api/request-json';
import { ActionButton } from '@/components/feedback/action-button';
import { useCaller } from '@/components/session/session';
import { ROLE_LABELS } from '@/lib/api/access';
import { AskButton } from './ask-button';
import { SettingsSection } from './settings-section';

export function OwnAccountSection() {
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
