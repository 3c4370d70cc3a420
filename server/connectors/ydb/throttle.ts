/** Lets fewer requests through at once after an overload, and slowly more again. */
export class Throttle {
  private limit: number;
  private active = 0;
  private successes = 0;
  private readonly waiting: (() => void)[] = [];

  constructor(private readonly most: number) {
    this.limit = most;
  }

  async run(request: () => Promise<unknown>): Promise<void> {
    while (this.active >= this.limit) await new Promise<void>((resolve) => this.waiting.push(resolve));
    this.active++;
    try {
      await request();
    } finally {
      this.active--;
      for (const wake of this.waiting.splice(0)) wake();
    }
  }

  /** Gives the new limit, if it has changed. */
  slowDown(): number | undefined {
    this.successes = 0;
    if (this.limit === 1) return undefined;
    this.limit >>= 1;
    return this.limit;
  }

  succeeded(): void {
    if (this.limit === this.most || ++this.successes < 16 * this.limit) return;
    this.limit++;
    this.successes = 0;
  }
}
