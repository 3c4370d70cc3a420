// Runs statements, and gives the tokens of the reply.
import { SqlError } from '../sql-error';
import { UNEXPLAINED } from '../tsql/insert-bulk';
import { COMMAND, done, DONE, message, resultSet, returnStatus } from '../wire/tokens';
import type { Outcome, Session, Statement } from './session';
import { Blocked } from './transaction';

/** With XACT_ABORT off, these end only their statement. */
const STATEMENT_ERRORS = [515, 547, 2627, 2628, 3701, 3902, 3903, 8134];
/** Errors of syntax and of names end the batch, and leave the transaction as it is. */
const COMPILE_ERRORS = [UNEXPLAINED, 102, 207, 208, 428, 3989, 4022];

/** A statement is all or nothing, and starts again after each wait for a lock. */
async function runStatement(session: Session, statement: Statement, gone: AbortSignal): Promise<Outcome> {
  for (;;) {
    gone.throwIfAborted();
    const { transaction } = session;
    const mark = transaction.undo.length;
    try {
      const outcome = statement(session);
      session.rowCount = outcome.count ?? 0;
      session.settle();
      return outcome;
    } catch (error) {
      transaction.undoTo(mark);
      if (!(error instanceof Blocked)) throw error;
      await transaction.waitFor(error.holder, session.lockTimeout);
    }
  }
}

/** Marks the last DONE as final. */
function finish(tokens: Buffer[]): Buffer {
  const last = tokens.at(-1);
  last?.writeUInt8(last.readUInt8(1) & ~DONE.more, 1);
  return last ? Buffer.concat(tokens) : done(DONE.final, COMMAND.other);
}

export async function runBatch(session: Session, parse: () => Statement[], gone: AbortSignal): Promise<Buffer> {
  const tokens: Buffer[] = [];

  /** Gives whether the batch goes on. */
  function report(error: unknown, kind: 'batch' | 'inside'): boolean {
    if (!(error instanceof SqlError)) throw error;
    const goesOn = STATEMENT_ERRORS.includes(error.number) && !session.options.has('XACT_ABORT');
    if (goesOn || COMPILE_ERRORS.includes(error.number)) session.settle();
    else session.abort();
    if (error.number !== UNEXPLAINED) tokens.push(message(error.number, error.message, 16, error.state));
    if (goesOn) tokens.push(message(3621, 'The statement has been terminated.', 0));
    tokens.push(...session.notices.splice(0), done(DONE.more | DONE.error, COMMAND.other, 0, kind));
    return goesOn;
  }

  async function run(statements: Statement[], kind: 'batch' | 'inside'): Promise<boolean> {
    for (const statement of statements) {
      try {
        const { command, count, result, procedure } = await runStatement(session, statement, gone);
        tokens.push(...session.notices.splice(0), ...(result ? [resultSet(result)] : []));
        const isCounted = count !== undefined && !session.options.has('NOCOUNT');
        if (!procedure) tokens.push(done(DONE.more | (isCounted ? DONE.count : 0), command, count, kind));
        else if (!(await call(procedure))) return false;
      } catch (error) {
        if (!report(error, kind)) return false;
      }
    }
    return true;
  }

  /** What a procedure sets lasts only as long as it does. */
  async function call(statements: Statement[]): Promise<boolean> {
    const { options, isolation, identityInsert } = session;
    session.options = new Set(options);
    const isWhole = await run(statements, 'inside');
    Object.assign(session, { options, isolation, identityInsert });
    tokens.push(returnStatus(0), done(DONE.more | (isWhole ? 0 : DONE.error), COMMAND.execute, 0, 'procedure'));
    return isWhole;
  }

  session.variables.clear();
  session.isRunning = true;
  try {
    await run(parse(), 'batch');
  } catch (error) {
    report(error, 'batch');
  }
  session.isRunning = false;
  return finish(tokens);
}
