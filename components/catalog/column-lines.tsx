import { TypeIcon } from '@/components/preview/type-icon';
import type { Column } from '@/lib/types/column';
import { TreeItem } from './tree-item';

export function columnLines(columns: Column[]) {
  return columns.map(({ name, type, origin }) => (
    <TreeItem
      key={name}
      icon={<TypeIcon type={type} />}
      name={name}
      detail={`${origin?.type ?? type}${origin?.key ? ` · key ${origin.key}` : ''}`}
      hint={origin && `Read as ${type}`}
    />
  ));
}
