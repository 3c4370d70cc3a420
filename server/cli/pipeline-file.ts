import { readFileSync, realpathSync } from 'node:fs';
import { invalid, messageOf, type Problem } from '@/lib/errors';
import { checkPipeline } from '@/lib/pipeline/check-pipeline';
import { nodeName, parseDocument, type PipelineDocument } from '@/lib/pipeline/document';

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission was denied',
};

/** Reads a pipeline file, and refuses it with all that is wrong in it. */
export function readPipelineFile(given: string): { file: string; document: PipelineDocument } {
  let text;
  try {
    text = readFileSync(given, 'utf8');
  } catch (error) {
    throw invalid(
      `The pipeline file ${given} cannot be read: ${REASONS[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error)}.`,
    );
  }
  const document = parseDocument(text);
  const { problems } = checkPipeline(document);
  if (problems.length > 0) throw invalid(problems.map((problem) => withNodeName(document, problem)).join('\n'));
  return { file: realpathSync(given), document };
}

export function withNodeName(document: PipelineDocument, { node, message }: Pick<Problem, 'node' | 'message'>): string {
  return node === undefined ? message : `${nodeName(document, node)}: ${message}`;
}
