import { documentOf } from '@/e2e/support/workbench';
import { results } from './results';

export const INPUT_FILES = {
  'report.txt': [
    'Sales report',
    'id;who;amount;day;code;rate;due;stamp',
    "1;'O\\'Neil';1.234,50;01/02/30;007;1,000.5;03/04/2026;20260105",
    '',
    "2;'';n/a;02/02/99;008;2.5;04/04/2026;20260106",
    '3;  Ann  ;7,00',
    'Total: 3',
    '',
  ].join('\n'),
  'answer.json': '{ "data": { "items": [{ "id": 123456789012345678901, "tags": ["a", "b"] }] } }\n',
};

export const FILES = documentOf(
  {
    report: {
      type: 'file.read',
      label: 'A messy report',
      path: 'input/${report}.txt',
      ...{ format: 'csv', encoding: 'windows-1252', delimiter: ';', quote: "'", escape: 'backslash' },
      ...{ skipLines: 1, header: 'names', skipFooter: 1, shortRows: 'fill', emptyRows: 'skip' },
      ...{
        numberFormat: '1.234,5',
        dateOrder: 'dmy',
        firstYear: 1920,
        nullValues: ['n/a'],
        emptyText: 'null',
        trim: 'both',
      },
      types: [
        { column: 'code', type: 'VARCHAR' },
        { column: 'rate', type: 'DECIMAL(9,1)', numberFormat: '1,234.5' },
        { column: 'due', type: 'DATE', dateOrder: 'mdy' },
        { column: 'stamp', type: 'DATE', dateFormat: '%Y%m%d' },
      ],
    },
    answer: { type: 'file.read', path: 'input/answer.json', recordsAt: 'data.items' },
    toLines: { type: 'file.write', input: 'answer', path: 'output/answer.jsonl' },
    toText: {
      type: 'file.write',
      input: 'report',
      path: 'output/report.txt',
      format: 'csv',
      delimiter: '|',
      forSpreadsheet: true,
    },
    toWorkbook: { type: 'file.write', input: 'report', path: 'between/report.xlsx', sheet: 'Sales' },
    workbook: { type: 'file.read', after: ['toWorkbook'], path: 'between/report.xlsx', sheet: 'Sales' },
    toFolders: { type: 'file.write', input: 'report', path: 'between/by-id', format: 'parquet', partitionBy: ['id'] },
    folders: {
      type: 'file.read',
      after: ['toFolders'],
      path: 'between/by-id/*/*.parquet',
      ...{ nanoseconds: 'drop', onlyNewFiles: true, changedFiles: 'skip', cursorColumn: 'id', lookBack: 1 },
    },
    ...results('report', 'workbook', 'folders'),
  },
  {
    name: 'Files',
    description: 'Reads and writes each format.',
    parameters: { report: { type: 'text', default: 'report', description: 'The name of the file.' } },
    notes: { hint: { text: 'A note', size: [200, 80] } },
    layout: { report: [0, 0], hint: [0, -120] },
  },
);
