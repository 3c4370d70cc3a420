// How smoothly nodes are dragged in a pipeline of 200, all in view.
// It drives Chromium against the production build, so .next/ has to be current.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { chromium, type Page } from '@playwright/test';
import { centreOf, expectSaved, nodeOf, previewOf, settingsOf } from '@/e2e/support/editor';
import findChromium from '@/e2e/support/find-chromium';
import { importPipeline } from '@/e2e/support/pipelines';
import { startApp } from '@/e2e/support/start-app';
import type { PipelineDocument } from '@/lib/pipeline/document';
import { buildServer } from '@/scripts/build-server.js';

const [CHAINS, LENGTH, MOVES] = [20, 10, 180];

const nodes: PipelineDocument['nodes'] = {};
for (let chain = 0; chain < CHAINS; chain++) {
  nodes[`n${chain}_0`] = { type: 'sql', query: 'SELECT range AS n FROM range(100)' };
  for (let step = 1; step < LENGTH; step++)
    nodes[`n${chain}_${step}`] = { type: 'filter', input: `n${chain}_${step - 1}`, where: `n > ${step}` };
}

/** Moves the mouse once a frame, from inside the page, so that no round trip sets the pace. Gives each frame's length. */
const DRAG = `async ([x, y, moves]) => {
  const frames = [];
  let last = await new Promise(requestAnimationFrame);
  for (let move = 1; move <= moves; move++) {
    const at = { clientX: x + 60 * Math.sin(move / 15), clientY: y + 60 * Math.cos(move / 15) };
    window.dispatchEvent(new MouseEvent('mousemove', { ...at, buttons: 1, view: window }));
    const now = await new Promise(requestAnimationFrame);
    frames.push(now - last);
    last = now;
  }
  return frames;
}`;

async function measureDrag(page: Page, what: string) {
  const session = await page.context().newCDPSession(page);
  await session.send('Performance.enable', { timeDomain: 'threadTicks' });
  const busySeconds = async () =>
    (await session.send('Performance.getMetrics')).metrics.find(({ name }) => name === 'TaskDuration')?.value ?? NaN;
  const node = nodeOf(page, 'n10_5');
  const [x, y] = await centreOf(node);
  await page.mouse.move(x, y);
  await page.mouse.down();
  await page.mouse.move(x + 4, y + 4);
  const before = await busySeconds();
  const frames = (await page.evaluate<number[]>(`(${DRAG})([${x}, ${y}, ${MOVES}])`)).sort((a, b) => a - b);
  const busy = (await busySeconds()) - before;
  if (Math.abs((await centreOf(node))[1] - y) < 20) throw new Error(`${what}: the node did not move.`);
  await page.mouse.up();
  await expectSaved(page);
  const frameAt = (share: number) => Number(frames[Math.floor(frames.length * share)]?.toFixed(1));
  return {
    what,
    'median frame ms': frameAt(0.5),
    '95th percentile ms': frameAt(0.95),
    'CPU ms a frame': Number(((busy * 1000) / MOVES).toFixed(1)),
  };
}

findChromium();
await buildServer();
const home = mkdtempSync(path.join(tmpdir(), 'millrace-bench-'));
const app = await startApp(home);
const browser = await chromium.launch({ executablePath: process.env.MILLRACE_CHROMIUM });
try {
  const page = await browser.newPage({ baseURL: app.url, viewport: { width: 1920, height: 1080 } });
  await importPipeline(page, { name: 'Two hundred nodes', nodes });
  await nodeOf(page, 'n10_5').click();
  await previewOf(page).getByRole('grid').waitFor();
  const one = await measureDrag(page, 'one node of 200');
  await page.keyboard.press('ControlOrMeta+a');
  await settingsOf(page).getByText('200 selected').waitFor();
  console.table([one, await measureDrag(page, 'all 200 at once')]);
} finally {
  await browser.close();
  await app.stop();
  rmSync(home, { recursive: true, force: true });
}
