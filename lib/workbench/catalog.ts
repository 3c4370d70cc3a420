export interface CatalogEntry {
  name: string;
  /** A folder is a database, schema or directory. */
  kind: 'folder' | 'table' | 'view';
  /** For a table or view: what to put in a node's `table` setting. */
  table?: string;
  /** The engine, or the like. */
  detail?: string;
  rows?: number;
  bytes?: number;
}

/** Values as exact text; null is NULL. */
export type TextRow = (string | null)[];

export interface StatementResult {
  /** Types are the database's own. Empty when the statement returns no rows. */
  columns: { name: string; type: string }[];
  rows: TextRow[];
  /** There were more rows than these. */
  more: boolean;
}
