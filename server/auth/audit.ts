import type { Caller } from '@/lib/api/access';
import type { AuditAction, AuditEntry, AuditOutcome } from '@/lib/api/audit';
import type { Paged, Paging } from '@/lib/api/paging';
import { HttpError } from '@/server/http-error';
import { database } from '@/server/store/database';
import { subjectOf } from './audit-subject';

/** A draft saves itself after each edit. */
const SAME_EDIT_MILLISECONDS = 15 * 60_000;
const RECENT_ENTRIES = 100;

export async function record(who: string, action: string, subject: string, outcome: AuditOutcome): Promise<void> {
  const db = await database();
  if (action === 'saveDraft') {
    const recent = await db.auditEntry.findMany({ orderBy: { id: 'desc' }, take: RECENT_ENTRIES });
    const last = recent.find((entry) => entry.who === who && entry.action === action && entry.subject === subject);
    if (last?.outcome === outcome && Date.now() - last.at.getTime() < SAME_EDIT_MILLISECONDS) return;
  }
  await db.auditEntry.create({ data: { who, action, subject, outcome } });
}

/** Does the work, and records how it ended. */
export async function audited<Result>(
  caller: Caller,
  action: AuditAction,
  input: object,
  work: () => Promise<Result>,
): Promise<Result> {
  const subject = await subjectOf(action, input);
  const result = await work().catch(async (error: unknown) => {
    await record(
      caller.name,
      action,
      subject,
      error instanceof HttpError && error.status === 403 ? 'refused' : 'failed',
    );
    throw error;
  });
  await record(caller.name, action, subject, 'done');
  return result;
}

/** The newest first. */
export async function listAudit({ page, size }: Paging): Promise<Paged<AuditEntry>> {
  const db = await database();
  const rows = await db.auditEntry.findMany({ orderBy: { id: 'desc' }, skip: (page - 1) * size, take: size });
  const items = rows.map((row) => ({ ...row, at: row.at.getTime(), outcome: row.outcome as AuditOutcome }));
  return { items, total: await db.auditEntry.count() };
}
