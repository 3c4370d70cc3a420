import { fileRead } from '@/lib/nodes/file-read';
import { fileWrite } from '@/lib/nodes/file-write';
import type { Connector } from '@/server/connectors/connector';
import { openFileSource } from './open-file-source';
import { fileSink } from './write/file-sink';

export const files: Connector = {
  source: (settings, context) => openFileSource(fileRead.settings.parse(settings), context),
  sink: (settings, context) => fileSink(fileWrite.settings.parse(settings), context),
};
