import type { z } from 'zod';

/**
 * The control that edits a setting, where its JSON type does not say enough.
 * `column` on an array of strings picks several.
 */
export type Widget =
  | 'column'
  | 'expression'
  /** A true-or-false expression, which can also be put together from column, comparison and value. */
  | 'condition'
  /** An aggregate expression, which can also be put together from function and column. */
  | 'measure'
  | 'query'
  /** SQL in the language of the connection's database. */
  | 'native-sql'
  | 'type'
  | 'connection'
  | 'table'
  | 'input-path'
  | 'output-path'
  | 'join-keys'
  | 'pivot-values'
  | 'rows'
  | 'long-text';

export interface FieldMeta {
  title: string;
  description?: string;
  widget?: Widget;
  /** The input port whose columns the widget offers, when the node has several. */
  port?: string;
  placeholder?: string;
  /** Words for the values of an enum. */
  labels?: Record<string, string>;
  /** Puts the field under this heading, folded away at first. */
  section?: string;
  /** Shows the field only while a sibling holds one of these values. */
  shownWhen?: Record<string, readonly (string | boolean)[]>;
  /** `${name}` in the text is filled from the pipeline's parameters. */
  template?: boolean;
  /** Encrypted at rest and never sent to a browser. Connections only. */
  secret?: boolean;
  /** Makes a connection use the server's own files, environment or identity: when set at all, or to one of these values. */
  serverSide?: true | readonly string[];
}

/** Attaches what forms, the JSON Schema and the reference page say about a setting. Call it last, after defaults. */
export function field<Schema extends z.ZodType>(schema: Schema, meta: FieldMeta): Schema {
  return schema.meta({ ...meta });
}
