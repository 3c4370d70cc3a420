import type { ConnectionSummary } from '@/lib/api/connections';
import { emptyDocument, type DocumentNode, type PipelineDocument } from '@/lib/pipeline/document';
import { quoteName, quoteText } from '@/lib/sql-text';
import type { CatalogEntry } from '@/lib/workbench/catalog';

/** A table or file, picked or dragged from the catalog. */
export interface CatalogSource {
  /** What to call its node. */
  name: string;
  node: DocumentNode;
  /** What the SQL console calls it. */
  sqlName: string;
}

export const SOURCE_DRAG_TYPE = 'application/x-millrace-source';

/** Reserved words that make likely names for a connection. After a dot, any word will do. */
const RESERVED =
  /^(all|analy[sz]e|case|check|column|default|end|from|group|order|primary|select|table|to|union|window)$/i;

/** What the SQL console calls a connection, or a folder or table in it. */
export function qualifiedName(connection: ConnectionSummary, path: string[]): string {
  return [connection.name, ...path]
    .map((part, index) => (/^[a-z_]\w*$/i.test(part) && (index > 0 || !RESERVED.test(part)) ? part : quoteName(part)))
    .join('.');
}

export function tableSource(
  connection: ConnectionSummary,
  folders: string[],
  { name, table = name }: CatalogEntry,
): CatalogSource {
  return {
    name,
    node: { type: `${connection.kind}.read`, connection: connection.name, table },
    sqlName: qualifiedName(connection, [...folders, name]),
  };
}

export function fileSource(path: string): CatalogSource {
  const name = path.replace(/^.*\//, '').replace(/\..*$/, '');
  return { name, node: { type: 'file.read', path }, sqlName: quoteText(path) };
}

/** A pipeline of the file alone, as the node `file`, from which to learn its columns. */
export function fileDocument(path: string): PipelineDocument {
  return { ...emptyDocument(path), nodes: { file: fileSource(path).node } };
}

export function startDragging(source: CatalogSource, transfer: DataTransfer): void {
  transfer.effectAllowed = 'copy';
  transfer.setData(SOURCE_DRAG_TYPE, JSON.stringify(source));
  transfer.setData('text/plain', source.sqlName);
}

export function droppedSource(transfer: DataTransfer): CatalogSource | undefined {
  const text = transfer.getData(SOURCE_DRAG_TYPE);
  return text ? JSON.parse(text) : undefined;
}
