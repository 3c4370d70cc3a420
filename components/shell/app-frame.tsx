'use client';

import { ActionIcon, Tooltip, useComputedColorScheme, useMantineColorScheme } from '@mantine/core';
import {
  IconCalendarTime,
  IconCompass,
  IconHistory,
  IconMoon,
  IconPlugConnected,
  IconRoute,
  IconSettings,
  IconSun,
} from '@tabler/icons-react';
import Link from 'next/link';
import { usePathname } from 'next/navigation';
import type { ReactNode } from 'react';
import { useHasRole } from '@/components/session/session';
import classes from './app-frame.module.css';

const SECTIONS = [
  { href: '/pipelines', label: 'Pipelines', Icon: IconRoute },
  { href: '/runs', label: 'Runs', Icon: IconHistory },
  { href: '/schedules', label: 'Schedules', Icon: IconCalendarTime },
  { href: '/explore', label: 'Explore', Icon: IconCompass, forEditors: true },
  { href: '/connections', label: 'Connections', Icon: IconPlugConnected, forEditors: true },
  { href: '/settings', label: 'Settings', Icon: IconSettings },
];

export function AppFrame({ children }: { children: ReactNode }) {
  const isEditor = useHasRole('editor');
  const pathname = usePathname();
  const { setColorScheme } = useMantineColorScheme();
  const scheme = useComputedColorScheme();
  return (
    <div className={classes.frame}>
      <nav className={classes.rail} aria-label="Sections">
        <a href="#main" className={classes.skip}>
          Skip to content
        </a>
        <div className={classes.logo} role="img" aria-label="Millrace" title="Millrace" />
        {SECTIONS.filter(({ forEditors }) => isEditor || !forEditors).map(({ href, label, Icon }) => (
          <Link key={href} href={href} className={classes.link} aria-current={pathname.startsWith(href) && 'page'}>
            <Icon size={20} stroke={1.6} aria-hidden />
            {label}
          </Link>
        ))}
        <Tooltip label="Light or dark" position="right">
          <ActionIcon
            variant="subtle"
            color="gray"
            size="lg"
            mt="auto"
            aria-label="Switch between light and dark"
            onClick={() => setColorScheme(scheme === 'dark' ? 'light' : 'dark')}
          >
            <IconMoon size={18} stroke={1.6} className="mantine-dark-hidden" />
            <IconSun size={18} stroke={1.6} className="mantine-light-hidden" />
          </ActionIcon>
        </Tooltip>
      </nav>
      <main id="main" className={classes.main}>
        {children}
      </main>
    </div>
  );
}
