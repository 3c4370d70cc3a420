import contentDisposition from 'content-disposition';
import { serializeDocument, type PipelineDocument } from '@/lib/pipeline/document';

/** A response that the browser saves and never displays. */
export function download(name: string, body: BodyInit, bytes: number): Response {
  return new Response(body, {
    headers: {
      'Content-Type': 'application/octet-stream',
      'Content-Disposition': contentDisposition(name, { fallback: name.replace(/[^ -~]/g, '_') }),
      'Content-Length': String(bytes),
      'Cache-Control': 'no-store, no-transform',
    },
  });
}

export function downloadDocument(document: PipelineDocument): Response {
  const words = document.name.toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu) ?? ['pipeline'];
  const text = serializeDocument(document);
  return download(`${words.join('-')}.json`, text, Buffer.byteLength(text));
}
