import { MillraceError } from '@/lib/errors';
import type { Settings } from '@/lib/nodes/declaration';
import type { Database } from '@/server/connectors/connector';

export function open(config: Settings): Database {
  throw new MillraceError(`ClickHouse at ${String(config.host)} cannot be opened by this version.`);
}
