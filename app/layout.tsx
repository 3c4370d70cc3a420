import '@fontsource-variable/inter';
import '@fontsource-variable/jetbrains-mono';
import '@mantine/core/styles.layer.css';
import '@mantine/notifications/styles.layer.css';
import './global.css';
import { ColorSchemeScript, mantineHtmlProps } from '@mantine/core';
import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { SessionGate } from '@/components/session/session';
import { AppFrame } from '@/components/shell/app-frame';
import { Providers } from '@/components/shell/providers';
import * as actions from './actions';

export const metadata: Metadata = { title: { default: 'Millrace', template: '%s · Millrace' } };

export default function RootLayout({ children }: { children: ReactNode }) {
  return (
    <html lang="en" {...mantineHtmlProps}>
      <head>
        <ColorSchemeScript defaultColorScheme="auto" />
      </head>
      <body>
        <Providers actions={{ ...actions }}>
          <SessionGate>
            <AppFrame>{children}</AppFrame>
          </SessionGate>
        </Providers>
      </body>
    </html>
  );
}
