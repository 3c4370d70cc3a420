import { MillraceError } from '@/lib/errors';

export class NotFoundError extends MillraceError {
  constructor(what: string) {
    super(`${what} does not exist. It may have been deleted.`, { kind: 'invalid' });
  }
}
