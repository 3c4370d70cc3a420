import type { z } from 'zod';
import type { Settings } from '@/lib/nodes/declaration';

/** A connection with its secrets in the clear. It exists only in the memory of server processes. */
export type Connection = { kind: string; config: Settings };

export interface ConnectionDeclaration<Schema extends z.ZodObject = z.ZodObject> {
  /** Also the first half of its nodes' types. */
  kind: string;
  label: string;
  /** A flat, strict object. Fields marked `secret` are strings. */
  config: Schema;
  exampleUrl: string;
  /** How a table's full name is written. */
  exampleTable: string;
  /** The config that a URL or connection string spells; undefined when it is another database's. Errors never repeat the URL. */
  fromUrl(url: string): Settings | undefined;
  /** Where it points, without secrets. */
  summary(config: z.output<Schema>): string;
}

export function declareConnection<Schema extends z.ZodObject>(
  declaration: ConnectionDeclaration<Schema>,
): ConnectionDeclaration<Schema> {
  return declaration;
}
