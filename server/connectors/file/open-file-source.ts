import { createHash } from 'node:crypto';
import { MillraceError } from '@/lib/errors';
import { countOf } from '@/lib/format';
import type { Json } from '@/lib/json';
import { FORMAT_LABELS, type FileFormat } from '@/lib/nodes/file-fields';
import type { FileReadSettings } from '@/lib/nodes/file-read';
import type { NodeContext } from '@/server/connectors/connector';
import type { Source } from '@/server/connectors/source';
import { checkReadSettings } from './check-read-settings';
import { fileError } from './file-error';
import { formatOf } from './file-format';
import { listFiles, type InputFile } from './list-files';
import { openParquet } from './parquet/open-parquet';
import { refuseChangedFiles, sourceVersions } from './source-versions';

/** What every format's reader is given. */
export interface Input {
  files: InputFile[];
  format: FileFormat;
  settings: FileReadSettings;
  context: NodeContext;
  /** Changes with the settings, and with the files' paths, sizes and modification times. */
  key: string;
}

/** `isSpooled`: all its rows have been copied into the scratch folder, and the files are not read again. */
export type FileSource<Spec extends Json = Json> = Source<Spec> & { isSpooled?: boolean };

const KIN: Partial<Record<FileFormat, FileFormat>> = { tsv: 'csv', jsonl: 'json' };

export async function openFileSource(settings: FileReadSettings, context: NodeContext): Promise<Source> {
  try {
    const { files: listed, ignored } = listFiles(context.files, settings.path, settings.format !== undefined);
    const files = (await context.pickFiles?.(listed)) ?? listed;
    // Whether opening works or fails, it tells nothing of files that changed meanwhile.
    const {
      format,
      isSpooled = false,
      ...source
    } = await openFiles(files, settings, context).finally(async () => {
      if (context.purpose === 'run') await refuseChangedFiles(files, context.signal);
    });
    const amount = files.length > 1 ? `, ${countOf(files.length, 'file')}` : '';
    const leftOut = `Left out ${countOf(ignored.length, 'file')} of no known format, such as "${ignored[0]}".`;
    return {
      ...source,
      // It stays the same when the files are copied elsewhere, which keeps their times to the millisecond.
      fingerprint: JSON.stringify([
        files.map(({ name, bytes, modified }) => [name, bytes, Math.round(modified)]),
        source.fingerprint,
      ]),
      versions: sourceVersions(files, settings.path, isSpooled),
      detected: [{ label: 'Format', value: FORMAT_LABELS[format] + amount }, ...(source.detected ?? [])],
      warnings: [...(ignored.length > 0 ? [leftOut] : []), ...(source.warnings ?? [])],
    };
  } catch (error) {
    throw fileError(error, 'read', settings.path);
  }
}

async function openFiles(files: InputFile[], settings: FileReadSettings, context: NodeContext) {
  const format = settings.format ?? (await commonFormat(files));
  const key = createHash('sha256')
    .update(JSON.stringify([files.map(({ stamp, ...file }) => file), settings]))
    .digest('hex')
    .slice(0, 32);
  // The readers of text take a while to load.
  const open = format === 'parquet' ? openParquet : (await import('./survey/open-surveyed')).openSurveyed;
  const source: FileSource = await open({ files, format, settings, context, key });
  checkReadSettings(settings, format, source.columns);
  return { ...source, format };
}

async function commonFormat(files: InputFile[]): Promise<FileFormat> {
  let first: { file: InputFile; format: FileFormat } | undefined;
  for (const file of files) {
    const format = await formatOf(file);
    first ??= { file, format };
    if ((KIN[format] ?? format) !== (KIN[first.format] ?? first.format))
      throw new MillraceError(
        `"${first.file.name}" is ${FORMAT_LABELS[first.format]} and "${file.name}" is ${FORMAT_LABELS[format]}. Pick one kind with a glob such as *.${first.format}.`,
        { field: 'path' },
      );
  }
  return first?.format ?? 'csv';
}
