import { setTimeout as sleep } from "node:timers/promises";

const POLL_MS = 25;

type Falsy = false | null | undefined | 0 | "";

/** Polls until the condition gives a truthy value, and returns that. An error from the condition ends the wait. */
export async function waitFor<T>(
  condition: () => T | Falsy | Promise<T | Falsy>,
  description: string,
  timeoutMs = 90_000,
): Promise<T> {
  const deadline = Date.now() + timeoutMs;
  for (;;) {
    const value = await condition();
    if (value) return value;
    if (Date.now() >= deadline) throw new Error(`Gave up after ${timeoutMs} ms waiting for: ${description}`);
    await sleep(POLL_MS);
  }
}
