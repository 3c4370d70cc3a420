import {
  IconArrowsJoin,
  IconBox,
  IconBucketDroplet,
  IconChartArrowsVertical,
  IconChecklist,
  IconCode,
  IconColumns3,
  IconCopyMinus,
  IconCut,
  IconDatabase,
  IconDatabaseExport,
  IconDatabaseImport,
  IconFileExport,
  IconFileImport,
  IconFilter,
  IconHierarchy2,
  IconMathFunction,
  IconReplace,
  IconSortAscending,
  IconStack2,
  IconSum,
  IconTable,
  IconTableColumn,
  IconTableRow,
  IconTerminal2,
  IconTransform,
  type Icon,
} from '@tabler/icons-react';

// Listed one by one, as the whole set would add megabytes to the page.
const ICONS: Record<string, Icon> = {
  'arrows-join': IconArrowsJoin,
  'bucket-droplet': IconBucketDroplet,
  'chart-arrows-vertical': IconChartArrowsVertical,
  checklist: IconChecklist,
  code: IconCode,
  'columns-3': IconColumns3,
  'copy-minus': IconCopyMinus,
  cut: IconCut,
  database: IconDatabase,
  'database-export': IconDatabaseExport,
  'database-import': IconDatabaseImport,
  'file-export': IconFileExport,
  'file-import': IconFileImport,
  filter: IconFilter,
  'hierarchy-2': IconHierarchy2,
  'math-function': IconMathFunction,
  replace: IconReplace,
  'sort-ascending': IconSortAscending,
  'stack-2': IconStack2,
  sum: IconSum,
  table: IconTable,
  'table-column': IconTableColumn,
  'table-row': IconTableRow,
  'terminal-2': IconTerminal2,
  transform: IconTransform,
};

/** A declaration's icon. A name that is not listed gets a plain box. */
export function NodeIcon({ name = '', size = 16 }: { name?: string; size?: number }) {
  const Drawn = ICONS[name] ?? IconBox;
  return <Drawn size={size} stroke={1.6} style={{ flex: 'none' }} aria-hidden />;
}
