// What the real command prints and a real webhook is sent, one promise to a line.
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import type { Project } from '@/e2e/support/run-pipeline';
import { documentOf } from '@/e2e/support/workbench';
import { scheduleSettings } from '@/lib/api/schedules';
import { isRecord } from '@/lib/json';
import type { PipelineDocument } from '@/lib/pipeline/document';
import { homePath, workspacePath } from '@/server/home';
import { saveSchedule } from '@/server/schedules/schedules';
import { deliverDue, testWebhook } from '@/server/schedules/webhooks';
import { createPipeline } from '@/server/store/pipelines';
import { getSchedule } from '@/server/store/schedules';
import { publishPipeline } from '@/server/store/versions';
import { saveWebhook } from '@/server/store/webhooks';
import { workOffQueue } from './release';

const DAY_MILLISECONDS = 86_400_000;

/** Ids, wording and times differ from one call to the next, so only their types are promised. */
function linesOf(at: string, value: unknown): string[] {
  if (Array.isArray(value)) return value.flatMap((item, index) => linesOf(`${at}[${index}]`, item));
  if (isRecord(value)) return Object.entries(value).flatMap(([name, inner]) => linesOf(`${at}.${name}`, inner));
  if (typeof value === 'number' && Math.abs(value - Date.now()) < DAY_MILLISECONDS)
    return [`${at}: milliseconds since 1970`];
  return [/(\.id|Id|\.message|\.text)$/.test(at) ? `${at}: ${typeof value}` : `${at} = ${JSON.stringify(value)}`];
}

const NODES: PipelineDocument['nodes'] = {
  orders: { type: 'file.read', path: 'orders.csv', onlyNewFiles: true, cursorColumn: 'n' },
  checked: { type: 'check', input: 'orders', rules: [{ rule: 'range', columns: ['n'], min: 2 }] },
  good: { type: 'file.write', input: 'checked', path: 'good.csv' },
  bad: { type: 'file.write', input: 'checked.rejects', path: 'bad.csv' },
};
/** A JavaScript number would round the last. */
const ORDERS = 'n\n1\n2\n9007199254740993\n';

async function commandLines(project: Project): Promise<string[]> {
  const file = project.write('orders.json', JSON.stringify(documentOf(NODES)));
  async function call(command: string, when: string, ...flags: string[]) {
    const { code, stdout } = await project.millrace([command, file, '--json', ...flags]);
    const at = `millrace ${command} --json, ${when},`;
    return [`${at} exits with ${code}`, ...(stdout ? linesOf(`${at} prints `, JSON.parse(stdout)) : [])];
  }
  const early = [await call('run', 'called wrongly', '--param', 'unknown=1'), await call('run', 'with no source')];
  project.write('orders.csv', ORDERS);
  return [...early, await call('run', 'with its source'), await call('position', 'after that')].flat();
}

async function webhookLines(): Promise<string[]> {
  const lines: string[] = [];
  const server = createServer(async (request, response) => {
    const body = (await json(request)) as { event: string };
    const at = `The webhook's call "${body.event}"`;
    lines.push(`${at} is a ${request.method} of ${request.headers['content-type']}`, ...linesOf(`${at} has `, body));
    response.end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    const { id: webhookId } = await saveWebhook({ name: 'Chat', url });
    const { id: pipelineId } = await createPipeline(documentOf(NODES));
    await publishPipeline(pipelineId, 1, '');
    const settings = { pipelineId, webhookId, when: { kind: 'cron', cron: '0 * * * *' }, retries: 0 };
    const { id } = await saveSchedule(undefined, scheduleSettings.parse(settings));
    async function tick() {
      const { nextAt = 0 } = await getSchedule(id);
      await workOffQueue(nextAt);
      await deliverDue(nextAt);
    }
    mkdirSync(workspacePath(), { recursive: true });
    await tick();
    writeFileSync(homePath('workspace', 'orders.csv'), ORDERS);
    await tick();
    await testWebhook(webhookId);
    return lines;
  } finally {
    server.close();
  }
}

/** MILLRACE_HOME names an empty home. */
export async function answerLines(project: Project): Promise<string[]> {
  return (await Promise.all([commandLines(project), webhookLines()])).flat();
}
