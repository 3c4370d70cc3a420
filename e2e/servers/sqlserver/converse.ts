// One client's requests, from its login until it goes.
import { once } from 'node:events';
import { runBatch } from './engine/run-batch';
import type { Session, Statement } from './engine/session';
import { raise } from './sql-error';
import { UNEXPLAINED } from './tsql/insert-bulk';
import { parseBatch } from './tsql/statements';
import { Reader } from './wire/bytes';
import { HangUp, MESSAGE, type Channel, type Message } from './wire/channel';
import { readCall, readDescriptor, readTransactionRequest } from './wire/requests';
import { COMMAND, done, DONE } from './wire/tokens';

/** What to do about a request instead of serving it: raise the error of that number, or one of these. */
export type Fault = number | 'hang up' | 'serve and hang up' | 'stall' | 'do nothing';
/** Faults take these texts for the requests that have none. */
export const [LOGIN, BULK_ROWS] = ['(login)', '(bulk rows)'];
/** An error for this one is sent without waiting for the rows, and nothing more is read. */
export const BULK_START = '(bulk start)';

type Request = { text: string; parse(): Statement[] };

function readRequest(session: Session, { type, body, isAbandoned }: Message): Request {
  const { awaitedRows } = session;
  session.awaitedRows = undefined;
  if (isAbandoned || (type === MESSAGE.bulk && !awaitedRows)) return { text: '', parse: () => raise(UNEXPLAINED, '') };
  if (awaitedRows) {
    const unsent = () => raise(4022, 'Bulk load data was expected but not sent. The batch will be terminated.');
    return { text: BULK_ROWS, parse: () => (type === MESSAGE.bulk ? [awaitedRows(body)] : unsent()) };
  }
  const reader = new Reader(body);
  if (readDescriptor(reader) !== session.descriptor)
    return {
      text: '',
      parse: () =>
        raise(3989, 'New request is not allowed to start because it should come with valid transaction descriptor.'),
    };
  if (type === MESSAGE.rpc) {
    const start = reader.at;
    return {
      text: '',
      parse() {
        const [statement, , ...given] = readCall(new Reader(body, start));
        for (const { name, ...variable } of given) session.variables.set(name.toUpperCase(), variable);
        const procedure = parseBatch(String(statement?.value));
        return [() => ({ command: COMMAND.execute, procedure })];
      },
    };
  }
  if (type !== MESSAGE.batch && type !== MESSAGE.transaction) throw new HangUp();
  const text = type === MESSAGE.batch ? body.toString('utf16le', reader.at) : readTransactionRequest(reader);
  session.server.batches.push(text);
  return { text, parse: () => parseBatch(text) };
}

export async function converse(
  channel: Channel,
  session: Session,
  faultFor: (text: string) => Fault | undefined,
  gone: AbortSignal,
): Promise<never> {
  for (;;) {
    const refusal = session.awaitedRows && faultFor(BULK_START);
    if (typeof refusal === 'number') {
      await channel.write(await runBatch(session, () => raise(refusal, 'An injected fault.'), gone));
      await once(gone, 'abort');
    }
    const message = await channel.read();
    if (message.type === MESSAGE.attention) {
      session.awaitedRows = undefined;
      await channel.write(done(DONE.attention));
      continue;
    }
    const { text, parse } = readRequest(session, message);
    const fault = faultFor(text);
    if (fault === 'stall') continue;
    if (fault === 'hang up') throw new HangUp();
    const instead = () => (typeof fault === 'number' ? raise(fault, 'An injected fault.') : []);
    const reply = await runBatch(session, typeof fault === 'number' || fault === 'do nothing' ? instead : parse, gone);
    if (fault === 'serve and hang up') throw new HangUp();
    await channel.write(reply);
  }
}
