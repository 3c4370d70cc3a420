import { unescape } from 'node:querystring';
import type { z } from 'zod';
import type { RunDetail } from '@/lib/api/runs';
import { messageOf, MillraceError } from '@/lib/errors';
import { nodeName } from '@/lib/pipeline/document';
import { webhookReport } from '@/lib/runs/reports';
import { log } from '@/server/log';
import { addDelivery, pendingDeliveries, postponeDelivery, removeDelivery, webhookUrl } from '@/server/store/webhooks';

const PATIENCE_MILLISECONDS = 10_000;
const FIRST_PAUSE_MILLISECONDS = 15_000;
const MOST_ATTEMPTS = 10;

function bodyOf({ text, ...news }: z.input<typeof webhookReport>): string {
  // Chat services show this field, and read these characters in it as mentions and links.
  const shown = text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
  return JSON.stringify(webhookReport.parse({ ...news, text: shown }));
}

/** Stores the news, for `deliverDue` to send. */
export function announce(webhookId: string, event: 'failed' | 'recovered', run: RunDetail, now: number): Promise<void> {
  const { pipelineName, error, document } = run;
  const cause = [error?.node && nodeName(document, error.node), error?.message].filter(Boolean).join(': ');
  const text = event === 'failed' ? `${pipelineName} failed. ${cause}`.trim() : `${pipelineName} succeeded again.`;
  const id = `${run.id}-${run.attempts}`;
  return addDelivery(id, webhookId, bodyOf({ id, event, text, run }), now);
}

export function testWebhook(id: string): Promise<void> {
  return post(id, bodyOf({ id: crypto.randomUUID(), event: 'test', text: 'This is a test from Millrace.' }));
}

/** Each webhook gets its news in order, at least once. One that is down holds up only its own. */
export async function deliverDue(now: number): Promise<void> {
  const pending = await pendingDeliveries();
  await Promise.all(
    [...new Set(pending.map(({ webhookId }) => webhookId))].map(async (webhookId) => {
      for (const { id, body, attempts, notBefore } of pending.filter((each) => each.webhookId === webhookId)) {
        if (notBefore.getTime() > now) return;
        try {
          await post(webhookId, body);
        } catch (error) {
          const givesUp = attempts + 1 >= MOST_ATTEMPTS;
          log.warn({ webhookId, delivery: id, givesUp }, messageOf(error));
          if (!givesUp) return postponeDelivery(id, now + FIRST_PAUSE_MILLISECONDS * 2 ** attempts);
        }
        await removeDelivery(id);
      }
    }),
  );
}

/** Errors name the host only, as the rest of the address is a secret. */
async function post(webhookId: string, body: string): Promise<void> {
  const url = new URL(await webhookUrl(webhookId));
  const headers = new Headers({ 'Content-Type': 'application/json' });
  if (url.username || url.password) {
    const login = [url.username, url.password].map((part) => unescape(part)).join(':');
    headers.set('Authorization', `Basic ${Buffer.from(login).toString('base64')}`);
    url.username = url.password = '';
  }
  const signal = AbortSignal.timeout(PATIENCE_MILLISECONDS);
  const response = await fetch(url, { method: 'POST', headers, body, signal, redirect: 'manual' }).catch(
    (error: Error) => {
      const cause = signal.aborted ? 'no answer in time' : (error.cause as NodeJS.ErrnoException | undefined)?.code;
      throw new MillraceError(`The webhook at ${url.host} cannot be reached${cause ? `: ${cause}` : ''}.`);
    },
  );
  await response.body?.cancel();
  if (!response.ok) throw new MillraceError(`The webhook at ${url.host} answered with status ${response.status}.`);
}
