import { z } from 'zod';
import { field } from '@/lib/field';
import { declareConnection } from './declaration';

export const clickhouseConnection = declareConnection({
  kind: 'clickhouse',
  label: 'ClickHouse',
  config: z.strictObject({
    host: field(z.string().min(1), { title: 'Host', placeholder: 'localhost' }),
    port: field(z.int().min(1).max(65535).default(8123), { title: 'HTTP port' }),
    database: field(z.string().min(1).default('default'), { title: 'Database' }),
    user: field(z.string().min(1).default('default'), { title: 'User' }),
    password: field(z.string().default(''), { title: 'Password', secret: true }),
  }),
  exampleUrl: 'clickhouse://user:password@host:8123/database',
  fromUrl(text) {
    if (!text.startsWith('clickhouse://')) return undefined;
    const url = new URL(text);
    return {
      host: url.hostname,
      port: Number(url.port) || undefined,
      database: decodeURIComponent(url.pathname.slice(1)) || undefined,
      user: decodeURIComponent(url.username) || undefined,
      password: decodeURIComponent(url.password),
    };
  },
  summary: ({ user, host, port, database }) => `${user}@${host}:${port}/${database}`,
});
