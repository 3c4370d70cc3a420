import { MillraceError } from '@/lib/errors';

/** A publish was refused for good, and the target is known to be as it was: there is nothing to resume. */
export class UntouchedError extends MillraceError {}
