import type { WebhookSummary } from '@/lib/api/schedules';
import { MillraceError } from '@/lib/errors';
import { NotFoundError } from '@/server/http-error';
import { database } from './database';
import type { Delivery } from './generated/client';
import { decryptSecret, encryptSecret } from './secrets';

export async function listWebhooks(): Promise<WebhookSummary[]> {
  const db = await database();
  return db.webhook.findMany({ orderBy: { name: 'asc' }, omit: { url: true } });
}

export async function saveWebhook({
  id,
  name,
  url,
}: {
  id?: string;
  name: string;
  url: string;
}): Promise<{ id: string }> {
  const db = await database();
  const data = { name, host: new URL(url).host, url: encryptSecret(url) };
  if (id === undefined) return db.webhook.create({ data, select: { id: true } });
  if ((await db.webhook.updateMany({ where: { id }, data })).count === 0) throw new NotFoundError('This webhook');
  return { id };
}

export async function deleteWebhook(id: string): Promise<void> {
  const db = await database();
  await db.webhook.deleteMany({ where: { id } });
}

export async function webhookUrl(id: string): Promise<string> {
  const db = await database();
  const row = await db.webhook.findUnique({ where: { id } });
  if (!row) throw new NotFoundError('This webhook');
  const what = `The address of "${row.name}"`;
  const url = decryptSecret(row.url, what);
  if (url === undefined) throw new MillraceError(`${what} cannot be decrypted. Enter it again.`);
  return url;
}

/** One for each id, and none for a webhook that has been deleted. */
export async function addDelivery(id: string, webhookId: string, body: string, now: number): Promise<void> {
  const db = await database();
  if ((await db.webhook.count({ where: { id: webhookId } })) === 0) return;
  await db.delivery.upsert({ where: { id }, create: { id, webhookId, body, notBefore: new Date(now) }, update: {} });
}

/** In the order in which they were added. Their ids are in that of their runs, and an old run may be resumed. */
export async function pendingDeliveries(): Promise<Delivery[]> {
  const db = await database();
  const rows = await db.$queryRaw<Delivery[]>`SELECT * FROM Delivery ORDER BY rowid`;
  return rows.map((row) => ({ ...row, attempts: Number(row.attempts), notBefore: new Date(row.notBefore) }));
}

export async function postponeDelivery(id: string, until: number): Promise<void> {
  const db = await database();
  await db.delivery.updateMany({ where: { id }, data: { attempts: { increment: 1 }, notBefore: new Date(until) } });
}

export async function removeDelivery(id: string): Promise<void> {
  const db = await database();
  await db.delivery.deleteMany({ where: { id } });
}
