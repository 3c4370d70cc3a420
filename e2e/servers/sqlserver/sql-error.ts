/** An error as SQL Server numbers it. */
export class SqlError extends Error {
  constructor(
    readonly number: number,
    message: string,
    readonly state = 1,
  ) {
    super(message);
  }
}

export function raise(number: number, message: string, state?: number): never {
  throw new SqlError(number, message, state);
}

/** For what a real server would do, and this one does not. */
export function unsupported(what: string): never {
  raise(50000, `The test double does not support ${what}.`);
}
