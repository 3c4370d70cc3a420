import { notifications } from '@mantine/notifications';
import { useActions } from '@/components/api/actions-context';
import { useFetched } from '@/components/api/use-fetched';
import { ActionButton } from '@/components/feedback/action-button';
import type { Heading } from '@/components/page/page';
import type { WebhookSummary } from '@/lib/api/schedules';
import { AskButton } from './ask-button';
import { RemoveButton } from './remove-button';
import { SettingsList } from './settings-list';
import { SettingsSection } from './settings-section';

const HEADINGS: Heading[] = [{ title: 'Name' }, { title: 'Host' }, { width: 320 }];
const url = { label: 'Address' };

export function WebhooksSection() {
  const { saveWebhook, testWebhook, deleteWebhook } = useActions();
  const webhooks = useFetched<WebhookSummary[]>('settings', '/api/webhooks');
  return (
    <SettingsSection
      title="Webhooks"
      description="A schedule can call one when it fails and when it recovers. Addresses are kept as secrets."
      actions={
        <AskButton questions={{ name: { label: 'Name' }, url }} onSubmit={(given) => saveWebhook(given)}>
          New webhook
        </AskButton>
      }
    >
      <SettingsList
        label="Webhooks"
        headings={HEADINGS}
        query={webhooks}
        cells={({ name, host }) => [name, host]}
        buttons={({ id, name, host }) => (
          <>
            <ActionButton
              variant="default"
              action={() => testWebhook({ id }).then(() => notifications.show({ message: `${host} took the test.` }))}
            >
              Test
            </ActionButton>
            <AskButton
              title={`New address for ${name}`}
              questions={{ url }}
              onSubmit={(given) => saveWebhook({ id, name, ...given })}
            >
              New address
            </AskButton>
            <RemoveButton
              name={name}
              consequence="Schedules that call it will tell nobody of a failure."
              action={() => deleteWebhook({ id })}
            />
          </>
        )}
      />
    </SettingsSection>
  );
}
