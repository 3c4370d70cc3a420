import { z } from 'zod';
import type { RunEvent } from '@/lib/api/runs';
import { syncRun } from '@/server/runs/history';
import { watchRun } from '@/server/runs/watch-run';

export const runEventsInput = z.object({
  id: z.string(),
  offset: z.coerce.number().int().min(0).default(0).describe('Where in the log to start: the last offset received.'),
});

/** A run's progress and log, as server-sent events. `shown` gives what the caller may see of each. */
export async function runEvents(
  { id, offset }: z.output<typeof runEventsInput>,
  request: Request,
  shown: (event: RunEvent) => unknown,
): Promise<Response> {
  // An unknown run has to be refused before the stream begins.
  await syncRun(id);
  const events = watchRun(id, offset, request.signal);
  const stream = new ReadableStream({
    async pull(controller) {
      const { done, value } = await events.next();
      if (done) controller.close();
      else controller.enqueue(Buffer.from(`data: ${JSON.stringify(shown(value))}\n\n`));
    },
  });
  return new Response(stream, {
    headers: {
      'Content-Type': 'text/event-stream',
      'Cache-Control': 'no-store, no-transform',
      'X-Accel-Buffering': 'no',
    },
  });
}
