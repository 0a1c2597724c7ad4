export type Cancel = () => void;

/** Monotonic time in seconds, real or virtual. */
export interface Clock {
  now(): number;
  after(seconds: number, callback: () => void): Cancel;
  /** Calls back once `work` is done, which takes no virtual time. `work` must not reject. */
  whenDone(work: Promise<void>, callback: () => void): void;
}

/** setTimeout fires at once if it is asked for longer. */
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

export const realClock: Clock = {
  now: () => performance.now() / 1000,
  after(seconds, callback) {
    let timer: NodeJS.Timeout;
    const wait = (ms: number): void => {
      const next = ms > LONGEST_TIMEOUT_MS ? () => wait(ms - LONGEST_TIMEOUT_MS) : callback;
      timer = setTimeout(next, Math.min(ms, LONGEST_TIMEOUT_MS));
    };
    wait(Math.max(0, seconds * 1000));
    return () => clearTimeout(timer);
  },
  whenDone: (work, callback) => void work.then(callback),
};
