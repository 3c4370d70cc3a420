export interface History<State> {
  past: State[];
  present: State;
  future: State[];
  /** What the last change was to, and when. */
  last?: Burst;
}

/** Changes to the same thing in quick succession, such as keystrokes, are undone as one. */
export type Burst = { subject: string; at: number };

const MOST_STEPS = 200;
const BURST_MILLISECONDS = 1500;

export function startHistory<State>(present: State): History<State> {
  return { past: [], present, future: [] };
}

export function record<State>({ past, present, last }: History<State>, next: State, burst?: Burst): History<State> {
  const continues = burst && last?.subject === burst.subject && burst.at - last.at < BURST_MILLISECONDS;
  return { past: continues ? past : [...past, present].slice(-MOST_STEPS), present: next, future: [], last: burst };
}

export function undo<State>(history: History<State>): History<State> {
  const { past, present, future } = history;
  const previous = past.at(-1);
  return previous === undefined
    ? history
    : { past: past.slice(0, -1), present: previous, future: [present, ...future] };
}

export function redo<State>(history: History<State>): History<State> {
  const [next, ...future] = history.future;
  return next === undefined ? history : { past: [...history.past, history.present], present: next, future };
}
