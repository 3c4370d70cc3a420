import { status as Grpc, type ServiceError } from '@grpc/grpc-js';
import type { Ydb as Proto } from 'ydb-sdk-proto';
import { MillraceError } from '@/lib/errors';
import { Ydb } from './sdk';

export type Status =
  keyof typeof Proto.StatusIds.StatusCode | 'TOO_LARGE' | 'UNAUTHENTICATED' | 'UNREACHABLE' | 'NO_ANSWER';

/** Every request of ours is safe to repeat, so those with an unknown outcome are here too. */
const TRANSIENT: Status[] = [
  'ABORTED',
  'UNAVAILABLE',
  'OVERLOADED',
  'TIMEOUT',
  'UNDETERMINED',
  'BAD_SESSION',
  'SESSION_EXPIRED',
  'SESSION_BUSY',
  'UNREACHABLE',
  'NO_ANSWER',
];

export class YdbError extends MillraceError {
  constructor(
    readonly status: Status,
    message: string,
  ) {
    super(message, { kind: TRANSIENT.includes(status) ? 'transient' : 'failed' });
  }
}

export function hasStatus(error: unknown, ...statuses: Status[]): error is YdbError {
  return error instanceof YdbError && statuses.includes(error.status);
}

/** The database has answered, and asking again would not help. */
export function isRefusal(error: unknown): error is YdbError {
  return error instanceof YdbError && error.kind !== 'transient';
}

type Outcome = { status?: Proto.StatusIds.StatusCode | null; issues?: Proto.Issue.IIssueMessage[] | null };

const WARNING_SEVERITY = 2;
const sentence = (text: string) => text.trim().replace(/[.:]?$/, '.');

/** The innermost errors: those around them only name the stage of compilation. */
function causes(issues: Proto.Issue.IIssueMessage[]): string[] {
  return issues
    .filter(({ severity }) => (severity ?? 0) < WARNING_SEVERITY)
    .flatMap(({ message, issues: inner }) => {
      const deeper = causes(inner ?? []);
      return deeper.length > 0 || !message ? deeper : [sentence(message)];
    });
}

export function checkOutcome({ status, issues }: Outcome): void {
  if (status === Ydb.StatusIds.StatusCode.SUCCESS) return;
  const name = (Ydb.StatusIds.StatusCode[status ?? 0] ?? `status ${status}`) as Status;
  const said = [...new Set(causes(issues ?? []))].slice(0, 5).join(' ');
  throw new YdbError(name, said ? `YDB answered ${name}: ${said}` : `YDB answered ${name}.`);
}

export function transportError({ code, details }: ServiceError, address: string, advice = ''): YdbError {
  const said = sentence(details?.replace(/\.? ?(Resolution note:.*)?( \(\d{4}-.*Z\))?$/s, '') || Grpc[code]);
  if (code === Grpc.UNAUTHENTICATED)
    return new YdbError(
      'UNAUTHENTICATED',
      `${address} did not accept the sign-in. Check the password, token or key. ${said}`,
    );
  if (code === Grpc.PERMISSION_DENIED) return new YdbError('UNAUTHORIZED', `${address} denied access: ${said}`);
  if (code === Grpc.RESOURCE_EXHAUSTED)
    return new YdbError(
      /larger than max/i.test(said) ? 'TOO_LARGE' : 'OVERLOADED',
      `${address} refused a request: ${said}`,
    );
  if (code === Grpc.DEADLINE_EXCEEDED) return new YdbError('NO_ANSWER', `${address} did not answer in time.${advice}`);
  if (/certificate|altnames/i.test(said))
    return new YdbError(
      'UNAUTHENTICATED',
      `The certificate of ${address} is not trusted. Give the connection its CA. ${said}`,
    );
  if ([Grpc.UNAVAILABLE, Grpc.CANCELLED, Grpc.INTERNAL, Grpc.UNKNOWN, Grpc.ABORTED].includes(code))
    return new YdbError('UNREACHABLE', `The connection to ${address} failed: ${said}${advice}`);
  return new YdbError('UNSUPPORTED', `${address} answered ${Grpc[code]}: ${said}`);
}
