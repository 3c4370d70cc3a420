import { MillraceError } from '@/lib/errors';
import { didYouMean } from '@/lib/near-match';
import { filledCount } from '@/server/connectors/file/cells/find-header';
import { gridRows } from '@/server/connectors/file/cells/grid-rows';
import { shapeAt } from '@/server/connectors/file/cells/shape';
import type { Reader, Row } from '@/server/connectors/file/cells/table';
import { openArchive } from './archive';
import { sharedStrings } from './shared-strings';
import { sheetRows, type OpenWorkbook } from './sheet-rows';
import { readWorkbook, type Sheet } from './workbook';

export async function* readXlsx(reader: Reader): AsyncGenerator<Row[]> {
  const { file, table, shapes, scratch } = reader;
  const archive = await openArchive(file);
  let workbook: OpenWorkbook | undefined;
  try {
    const described = await readWorkbook(file, archive);
    workbook = { ...described, archive, strings: sharedStrings(archive, described.sharedStrings, scratch) };
    const sheet = await chooseSheet(reader, workbook);
    if (!sheet) return;
    for await (const rows of gridRows(reader, sheetRows(reader, workbook, sheet), { ragged: true })) {
      const columns = table.names.map((name) => shapeAt(shapes, name.toLowerCase()));
      for (const row of rows)
        if (row.typed && !row.fault)
          for (const [index, shape] of columns.entries()) if (row.typed[index] && row.cells[index]) shape.typed = true;
      yield rows;
    }
    await workbook.strings.finish();
  } finally {
    await workbook?.strings.close();
    archive.close();
  }
}

async function chooseSheet(reader: Reader, workbook: OpenWorkbook): Promise<Sheet | undefined> {
  const { file, settings, table } = reader;
  const names = workbook.sheets.map((sheet) => sheet.name);
  const listed = (some: string[]) => some.map((name) => `"${name}"`).join(', ');
  const visible = workbook.sheets.filter((sheet) => !sheet.hidden);
  let chosen = workbook.sheets.find((sheet) => sheet.name.toLowerCase() === settings.sheet?.toLowerCase());
  if (settings.sheet && !chosen)
    throw new MillraceError(
      `"${file.name}" has no sheet "${settings.sheet}".${didYouMean(settings.sheet, names)} Its sheets are ${listed(names)}.`,
      {
        field: 'sheet',
      },
    );
  // A sheet of one cell is a cover, unless there is no other.
  for (const least of [2, 1])
    for (const sheet of visible) if (!chosen && (await hasCells(reader, workbook, sheet, least))) chosen = sheet;
  if (!chosen) return undefined;
  table.detected.push({ label: 'Sheet', value: chosen.name, pin: { sheet: chosen.name } });
  const others = visible.slice(visible.indexOf(chosen) + 1).map((sheet) => sheet.name);
  if (!settings.sheet && others.length > 0)
    table.warnings.push(
      `Only the sheet "${chosen.name}" of "${file.name}" is read. Set "sheet" for ${listed(others)}.`,
    );
  return chosen;
}

async function hasCells(reader: Reader, workbook: OpenWorkbook, sheet: Sheet, least: number): Promise<boolean> {
  let count = 0;
  for await (const rows of sheetRows(reader, workbook, sheet)) {
    for (const row of rows) count += row.fault ? 1 : filledCount(row);
    if (count >= least) return true;
  }
  return false;
}
