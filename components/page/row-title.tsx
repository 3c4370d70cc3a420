import { Text } from '@mantine/core';
import Link from 'next/link';
import classes from './page.module.css';

/** A row's name, which makes the whole row a link, and a line about it. */
export function RowTitle({ href, title, detail }: { href: string; title: string; detail?: string }) {
  return (
    <>
      <Link href={href} prefetch={false} className={classes.rowLink} title={title}>
        {title}
      </Link>
      <Text size="xs" c="dimmed" truncate>
        {detail}
      </Text>
    </>
  );
}
