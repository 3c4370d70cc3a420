'use client';

import { Page } from '@/components/page/page';
import { Needs, useCaller } from '@/components/session/session';
import { AccountsSection } from './accounts-section';
import { AuditSection } from './audit-section';
import { EnginesSection } from './engines-section';
import { FoldersSection } from './folders-section';
import { OwnAccountSection } from './own-account-section';
import { TokensSection } from './tokens-section';
import { WebhooksSection } from './webhooks-section';

export function SettingsPage() {
  return (
    <Page title="Settings">
      {useCaller().userId !== undefined && (
        <>
          <OwnAccountSection />
          <TokensSection />
        </>
      )}
      <Needs role="admin">
        <AccountsSection />
        <EnginesSection />
        <WebhooksSection />
        <FoldersSection />
        <AuditSection />
      </Needs>
    </Page>
  );
}
