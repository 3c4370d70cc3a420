import type { ErrorKind, Problem } from '@/lib/errors';
import type { Operation } from '@/lib/workbench/operations';
import type { Connections } from '@/server/plan/connectors';

export type Request =
  { id: number; operation: Operation; input: unknown; connections: Connections } | { id: number; cancel: true };

export type Reply = { id: number; result: unknown } | { id: number; problem: Problem; kind: ErrorKind };
