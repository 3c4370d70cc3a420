// What a file may be. Past any of these it is refused, quickly and in bounded memory. docs/files.md lists them.

export const MAX_UPLOAD_BYTES = 50 * 2 ** 30;
/** One row of CSV, one record of JSON, or one row of a sheet. */
export const MAX_LINE_BYTES = 8 * 2 ** 20;
export const MAX_COLUMNS = 4096;
export const MAX_JSON_DEPTH = 64;
/** All the parts of a workbook that are read, once unzipped. */
export const MAX_WORKBOOK_BYTES = 8 * 2 ** 30;
/** In one folder or glob, and in one partitioned output. */
export const MAX_FILES = 100_000;
