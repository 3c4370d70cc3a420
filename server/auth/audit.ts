import type { AuditEntry, AuditOutcome, Caller } from '@/lib/api/access';
import type { Paged, Paging } from '@/lib/api/paging';
import { isRecord } from '@/lib/json';
import { HttpError } from '@/server/http-error';
import { database } from '@/server/store/database';

/** Of an input, only these are recorded. None of them can hold a secret. */
const SUBJECTS = ['name', 'email', 'role', 'path', 'folders', 'connection', 'node', 'paused', 'pipelineId', 'id'];
const MAX_SUBJECT_LENGTH = 500;
/** A draft saves itself after each edit. */
const SAME_EDIT_MILLISECONDS = 15 * 60_000;
const RECENT_ENTRIES = 100;

export async function record(who: string, action: string, input: object, outcome: AuditOutcome): Promise<void> {
  const db = await database();
  const facts = Object.entries(input).filter(([key, value]) => SUBJECTS.includes(key) && value !== undefined);
  const subject = facts
    .map(([key, value]) => `${key} ${String(value)}`)
    .join(', ')
    .slice(0, MAX_SUBJECT_LENGTH);
  if (action === 'saveDraft') {
    const recent = await db.auditEntry.findMany({ orderBy: { id: 'desc' }, take: RECENT_ENTRIES });
    const last = recent.find((entry) => entry.who === who && entry.action === action && entry.subject === subject);
    if (last?.outcome === outcome && Date.now() - last.at.getTime() < SAME_EDIT_MILLISECONDS) return;
  }
  await db.auditEntry.create({ data: { who, action, subject, outcome } });
}

/** Does the work, and records how it ended, with the id of what it made. */
export async function audited<Result>(
  caller: Caller,
  action: string,
  input: object,
  work: () => Promise<Result>,
): Promise<Result> {
  const result = await work().catch(async (error: unknown) => {
    await record(caller.name, action, input, error instanceof HttpError && error.status === 403 ? 'refused' : 'failed');
    throw error;
  });
  await record(caller.name, action, { ...input, ...(isRecord(result) && 'id' in result && { id: result.id }) }, 'done');
  return result;
}

/** The newest first. */
export async function listAudit({ page, size }: Paging): Promise<Paged<AuditEntry>> {
  const db = await database();
  const rows = await db.auditEntry.findMany({ orderBy: { id: 'desc' }, skip: (page - 1) * size, take: size });
  const items = rows.map((row) => ({ ...row, at: row.at.getTime(), outcome: row.outcome as AuditOutcome }));
  return { items, total: await db.auditEntry.count() };
}
