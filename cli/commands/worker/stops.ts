import { setMaxListeners } from "node:events"
import { isatty } from "node:tty"
import { whenPipeCloses } from "../../terminal/output.ts"
import { onStopSignal } from "../../terminal/signals.ts"

/** `drain` lets running jobs finish. `halt` hands them back at once. */
export type Stop = "drain" | "halt"

/** How long a halt may take, before the process ends without it. */
export const HALT_WITHIN = 2000

/** The requests to stop that a process has had. A halt is a drain too. */
export class Stops {
  readonly #asked = { drain: new AbortController(), halt: new AbortController() }

  constructor() {
    // A supervisor listens once for each of its processes.
    setMaxListeners(0, this.#asked.drain.signal, this.#asked.halt.signal)
  }

  ask(stop: Stop): void {
    this.#asked.drain.abort()
    this.#asked[stop].abort()
  }

  /** Aborts at the first request. */
  get signal(): AbortSignal {
    return this.#asked.drain.signal
  }

  /** Calls `react` when that stop is asked for, or now if it has been. Gives the function that undoes this. */
  on(stop: Stop, react: () => void): () => void {
    const { signal } = this.#asked[stop]
    if (signal.aborted) react()
    signal.addEventListener("abort", react)
    return () => signal.removeEventListener("abort", react)
  }
}

/** npm passes on the Ctrl-C that the terminal has sent us too, so one key comes as two signals. */
const ECHO_WITHIN = process.env.npm_execpath !== undefined && isatty(0) ? 100 : 0

/** The first signal drains, and the second halts. A log that nobody reads any more drains too. */
export const stopsFromSignals = (): Stops => {
  const stops = new Stops()
  let firstAt: number | undefined
  onStopSignal(() => {
    if (firstAt !== undefined && performance.now() - firstAt >= ECHO_WITHIN) stops.ask("halt")
    firstAt ??= performance.now()
    stops.ask("drain")
  })
  whenPipeCloses(() => stops.ask("drain"))
  return stops
}
