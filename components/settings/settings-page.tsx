'use client';

import { Page } from '@/components/page/page';
import { Needs, useCaller } from '@/components/session/session';
import { AccountSection, TokensSection } from './account-sections';
import { AuditSection } from './audit-section';
import { EnginesSection } from './engines-section';
import { FoldersSection } from './folders-section';
import { PeopleSection } from './people-section';
import { WebhooksSection } from './webhooks-section';

export function SettingsPage() {
  return (
    <Page title="Settings">
      {useCaller().userId !== undefined && (
        <>
          <AccountSection />
          <TokensSection />
        </>
      )}
      <Needs role="admin">
        <PeopleSection />
        <EnginesSection />
        <WebhooksSection />
        <FoldersSection />
        <AuditSection />
      </Needs>
    </Page>
  );
}
