// A plan as a PySpark job: a function for each node, and a `main` that calls them in order.
import path from 'node:path';
import { messageOf, type Problem } from '@/lib/errors';
import { referenceTo, type Output } from '@/lib/pipeline/graph';
import type { Duck } from '@/server/duckdb/duck';
import { indent, pythonCall, pythonComment, pythonNamer } from '@/server/engines/spark/python';
import { codeOf, chained, type Frame } from '@/server/engines/spark/sql/frame';
import { tableOf, translateSelect } from '@/server/engines/spark/sql/translate-select';
import { Untranslatable } from '@/server/engines/spark/sql/untranslatable';
import { inNode } from '@/server/engines/workshop';
import { consumersIn } from '@/server/plan/consumers';
import { columnsOf, type Plan, type Step } from '@/server/plan/plan';
import { connectionsOf } from './connections';
import { namesOf, throughGate } from './gate-step';
import type { Delivery, Handover, JobContext } from './job-context';
import { jobText } from './job-text';
import { HELPERS, IMPORTS } from './prelude';
import { handOut, writeSink } from './sink-step';
import { handedIn, orUnreachable, readOnSpark } from './source-step';

export interface JobRequest {
  name: string;
  steps: Plan['steps'];
  /** Outputs that Millrace wants back. */
  kept: Output[];
  delivery: Delivery;
  /** Where rows are handed over. */
  folder: string;
  duck: Duck;
  signal: AbortSignal;
}

/** `acts`: by the time it returns, Spark has worked out all that comes before it. */
export type JobStep = { node: string; name: string; code: string; acts: boolean };

export interface Job {
  text: string;
  steps: JobStep[];
  handedIn: Handover[];
  handedOut: Handover[];
  /** The sinks whose rows go from the executors to the database. */
  landed: string[];
  artifacts: string[];
  /** The variables that the job reads its secrets from. */
  environment: Record<string, string>;
  /** With an error among them, the job cannot run. */
  problems: Problem[];
}

const TAKEN = ['spark', 'main', 'dict', 'range', ...IMPORTS, ...Object.keys(HELPERS)];
const PORTS = ['output', 'rejects'] as const;

export async function compileJob({ name, steps, kept, delivery, folder, duck, signal }: JobRequest): Promise<Job> {
  const job: Job = {
    text: '',
    steps: [],
    handedIn: [],
    handedOut: [],
    landed: [],
    artifacts: [],
    environment: {},
    problems: [],
  };
  const connections = connectionsOf(job);
  const consumers = consumersIn(steps);
  const isKept = (output: Output) => kept.some((each) => referenceTo(each) === referenceTo(output));
  const uses = (output: Output) => consumers(output).length + Number(isKept(output));
  const free = pythonNamer(TAKEN);
  const variables = new Map(
    [...steps.keys()].flatMap((node) =>
      PORTS.map((port) => [referenceTo({ node, port }), free(port === 'output' ? node : `${node} rejects`)]),
    ),
  );
  const variableOf = (output: Output) => variables.get(referenceTo(output)) ?? '';
  const handing = (list: Handover[], way: string) => (stream: Output, columns: Handover['columns']) => {
    list.push({ stream, columns, folder: path.join(folder, `${way}-${variableOf(stream)}`) });
    return list.at(-1)?.folder ?? '';
  };
  const written = new Map<string, JobStep & { call: string }>();
  let ordered = false;

  /** Writes the step's lines, and gives its outputs. */
  async function outputsOf(
    step: Step,
    context: JobContext,
    ports: Output[],
  ): Promise<{ frames: (Frame | undefined)[]; count?: string }> {
    const tables = step.inputs.map(({ alias, from }) => tableOf(alias, variableOf(from), columnsOf(steps, from)));
    const [input] = tables;
    const wantsRejects = ports.some(({ port }) => port === 'rejects');
    const fromMillrace = () => ({
      frames: PORTS.map((port) =>
        uses({ node: step.id, port }) > 0
          ? handedIn(context, { node: step.id, port }, columnsOf(steps, { node: step.id, port }))
          : undefined,
      ),
    });
    if (step.kind === 'source') {
      const read = await readOnSpark(context, step, ordered, wantsRejects);
      if (!('because' in read)) return { frames: [read] };
      context.warn(
        `${delivery.by === 'spark' ? 'The job expects these rows as Parquet' : 'Millrace reads these rows itself'}, because ${read.because}.`,
      );
      return fromMillrace();
    }
    if (step.kind === 'sink' && input) {
      const { landed, count, rejects } = await writeSink(context, step, input);
      if (landed) job.landed.push(step.id);
      return { count, frames: [undefined, rejects] };
    }
    if (step.kind !== 'transform') return fromMillrace();
    const names = namesOf(step.outputs.output ?? []);
    if (step.declaration.type === 'table') {
      // Rows that were typed in are few, so it is no matter who brings them.
      const typed = await orUnreachable(context, () => translateSelect(duck, context.script, [], step.sql, names));
      if (!('because' in typed)) return { frames: [typed] };
      if (delivery.by === 'spark') context.warn(`The job expects these rows as Parquet, because ${typed.because}.`);
      return fromMillrace();
    }
    const gate = step.gate && input && (await throughGate(context, step.gate, input, wantsRejects));
    if (gate && (!wantsRejects || step.gate?.rowCount?.length)) context.script.lines.push(gate.count);
    return {
      frames: [
        await translateSelect(duck, context.script, gate ? [gate.passed] : tables, step.sql, names),
        gate?.rejects,
      ],
    };
  }

  async function write(step: Step): Promise<void> {
    const parameters = [...new Set(step.inputs.map(({ from }) => variableOf(from)))];
    const script: JobContext['script'] = { lines: [], name: pythonNamer([...TAKEN, ...parameters]) };
    const context: JobContext = {
      ...{ duck, signal, script, delivery, connection: connections.refer },
      handIn: handing(job.handedIn, 'in'),
      handOut: handing(job.handedOut, 'out'),
      warn: (message) => job.problems.push({ node: step.id, severity: 'warning', message }),
    };
    const ports = PORTS.map((port) => ({ node: step.id, port })).filter((output) => uses(output) > 0);
    const { frames, count } = await outputsOf(step, context, ports);
    const results = ports.flatMap((output) => {
      const frame = frames[PORTS.indexOf(output.port)];
      if (!frame) return [];
      const isHandedIn = job.handedIn.some(({ stream }) => stream.node === step.id);
      const once = uses(output) > 1 && !isHandedIn ? chained(frame, 'persist') : frame;
      if (!isKept(output) || isHandedIn) return [{ output, code: codeOf(once) }];
      const code = script.name('rows');
      script.lines.push(`${code} = ${codeOf(once)}`);
      handOut(context, output, tableOf('', code, columnsOf(steps, output)));
      return [{ output, code }];
    });
    ordered ||= Boolean(script.needsOrder);
    const given = [...(count ? [count] : []), ...results.map(({ code }) => code)];
    const body = [
      ...script.lines,
      ...(given.length > 0 ? [`return ${given.length > 1 ? pythonCall('', ...given) : given.join('')}`] : []),
    ];
    const own = free(`${step.declaration.type.split('.').at(-1)} ${step.id}`);
    const taken = [...(count && results.length > 0 ? ['_'] : []), ...results.map(({ output }) => variableOf(output))];
    written.set(step.id, {
      node: step.id,
      name: own,
      code: `${pythonComment(step.label ?? step.declaration.label)}\ndef ${pythonCall(own, ...parameters)}:\n${indent(body.join('\n') || 'pass')}`,
      call: `${taken.length > 0 ? `${taken.join(', ')} = ` : ''}${pythonCall(own, ...parameters)}`,
      acts: step.kind === 'sink' || script.lines.some((line) => /count_checked\(|\.write\./.test(line)),
    });
  }

  const all = [...steps.values()].filter(
    (step) => step.kind !== 'command' && !(step.kind === 'sink' && step.load.skip),
  );
  // Sources come last, when it is known whether anything goes by the order of their rows.
  for (const step of [...all.filter(({ kind }) => kind !== 'source'), ...all.filter(({ kind }) => kind === 'source')])
    await inNode(step, () =>
      write(step).catch((error: unknown) => {
        if (!(error instanceof Untranslatable)) throw error;
        job.problems.push({
          node: step.id,
          severity: 'error',
          message: `${messageOf(error)} Write it another way, or run on this machine.`,
        });
      }),
    );

  const inOrder = all.flatMap(({ id }) => written.get(id) ?? []);
  return { ...job, text: jobText(name, connections.definitions(), inOrder), steps: inOrder };
}
