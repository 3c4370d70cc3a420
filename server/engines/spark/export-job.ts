import type { Problem } from '@/lib/errors';
import type { PipelineDocument } from '@/lib/pipeline/document';
import type { Output } from '@/lib/pipeline/graph';
import type { Duck } from '@/server/duckdb/duck';
import type { Plan } from '@/server/plan/plan';
import { asScanned } from './as-scanned';
import { compileJob, type JobRequest } from './job/compile-job';
import type { Delivery } from './job/job-context';
import { pythonComment } from './python';

/** Where a job that runs by itself looks for, and leaves, the rows that only Millrace can move. */
const FOLDER = '/tmp/millrace-handover';

type Planned = { steps: Plan['steps']; ends: Output[]; duck: Duck; signal: AbortSignal };

function requestOf(name: string, { steps, ends, ...rest }: Planned, delivery: Delivery): JobRequest {
  return { ...rest, name, delivery, steps: asScanned(steps), kept: ends, folder: FOLDER };
}

/** What a run on Spark would refuse, and what Millrace would move itself in one. */
export async function sparkProblems({ name }: PipelineDocument, planned: Planned): Promise<Problem[]> {
  const delivery = { by: 'millrace' as const, landingTable: async () => '' };
  return (await compileJob(requestOf(name, planned, delivery))).problems;
}

/** The pipeline as a job that runs without Millrace. With an error among the problems there is no text. */
export async function exportJob(
  { name }: PipelineDocument,
  planned: Planned,
): Promise<{ text?: string; problems: Problem[] }> {
  const job = await compileJob(requestOf(name, planned, { by: 'spark' }));
  const commands = [...planned.steps.values()].filter(({ kind }) => kind === 'command');
  const problems = [
    ...job.problems,
    ...commands.map(({ id }): Problem => ({
      node: id,
      severity: 'warning',
      message: 'The job leaves this command out.',
    })),
  ];
  if (problems.some(({ severity }) => severity === 'error')) return { problems };
  const variables = Object.keys(job.environment);
  const header = [
    // Python looks for this in the first two lines, and would take it from a name such as "Geocoding".
    'coding: utf-8',
    `${name}: a Millrace pipeline as a job for Spark 3.5.`,
    `  spark-submit ${job.artifacts.length > 0 ? `--packages ${job.artifacts.join(',')} ` : ''}job.py`,
    ...(variables.length > 0 ? [`It reads its secrets from ${variables.join(', ')}.`] : []),
    'Run by itself it writes straight into its targets, so a repeated task can double rows. Run by Millrace it cannot.',
    ...problems.map(({ node, message }) => `${node}: ${message}`),
  ];
  return { text: `${header.map(pythonComment).join('\n')}\n${job.text}`, problems };
}
