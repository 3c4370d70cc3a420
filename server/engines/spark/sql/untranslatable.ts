/** Spark has nothing that is sure to mean the same. `what` completes "Spark cannot run". */
export class Untranslatable extends Error {
  constructor(readonly what: string) {
    super(`Spark cannot run ${what} with the same meaning.`);
  }
}

export function refuse(what: string): never {
  throw new Untranslatable(what);
}
