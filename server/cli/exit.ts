export const EXIT = { done: 0, failed: 1, invalid: 2 };

/** At once, so that a run that has been recorded as finished cannot still be killed; but not before pipes have drained. */
export async function exit(code: number): Promise<never> {
  await Promise.all(
    [process.stdout, process.stderr].map((stream) => new Promise((resolve) => stream.write('', resolve))),
  );
  process.exit(code);
}
