import { useQuery } from '@tanstack/react-query';
import type { OutputQuery, OutputState, ReplacedFile, WorkspaceFile } from '@/lib/api/files';
import { refresh } from './query-client';
import { readAnswer, requestJson, UNREACHABLE } from './request-json';

export function useWorkspaceFiles() {
  return useQuery({
    queryKey: ['files'],
    queryFn: ({ signal }) => requestJson<WorkspaceFile[]>('/api/files', { signal }),
    staleTime: 5000,
  });
}

export function useReplacedFiles() {
  return useQuery({
    queryKey: ['files', 'replaced'],
    queryFn: ({ signal }) => requestJson<ReplacedFile[]>('/api/files/replaced', { signal }),
  });
}

export function useOutputState(query: OutputQuery) {
  return useQuery({
    queryKey: ['files', 'output', query],
    queryFn: ({ signal }) => requestJson<{ state: OutputState }>(`/api/files/output?${searchOf(query)}`, { signal }),
  });
}

export function downloadUrl(query: OutputQuery): string {
  return `/api/files/download?${searchOf(query)}`;
}

function searchOf(query: OutputQuery): URLSearchParams {
  return new URLSearchParams(
    Object.entries(query).flatMap(([name, value]) => (value === undefined ? [] : [[name, String(value)]])),
  );
}

/** Puts a file in the workspace, under another name if its own is taken. */
export async function uploadFile(
  file: File,
  onProgress?: (fraction: number) => void,
  signal?: AbortSignal,
): Promise<{ path: string }> {
  // Unlike fetch, this reports an upload's progress.
  const request = new XMLHttpRequest();
  await new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    signal?.addEventListener('abort', () => request.abort());
    request.upload.onprogress = ({ loaded, total }) => onProgress?.(total > 0 ? loaded / total : 1);
    request.onload = resolve;
    request.onerror = () => reject(new Error(`The upload broke off. ${UNREACHABLE}`));
    request.onabort = () => reject(new Error('The upload was cancelled.'));
    request.open('POST', `/api/files?${new URLSearchParams({ name: file.name })}`);
    request.setRequestHeader('Content-Type', 'application/octet-stream');
    request.send(file);
  });
  const saved = readAnswer<{ path: string }>(request.status, request.responseText);
  refresh('files', 'workbench');
  return saved;
}
