import { SingleBar } from "cli-progress"
import { amount } from "./format.ts"
import { note } from "./output.ts"

/** Quick work shows nothing. */
const SHOW_AFTER = 700
const LINE_EVERY = 5000

/**
 * Runs `work`, which reports each step that it has done. A terminal gets a bar, and a log a line now and then.
 * Without a `total` it only counts.
 */
export const withProgress = async <Value>(
  label: string,
  total: number | undefined,
  work: (advance: (steps: number) => void) => Promise<Value>,
): Promise<Value> => {
  let done = 0
  const status = (): string => {
    if (total !== undefined) return `${amount(done)} of ${amount(total)}`
    return done > 0 ? amount(done) : "…"
  }
  const bar = new SingleBar({
    format: total === undefined ? "{label} {status}" : "{label} {bar} {status}",
    ...{ barsize: 24, barCompleteChar: "█", barIncompleteChar: "░" },
    ...{ stream: process.stderr, clearOnComplete: true, linewrap: true, gracefulExit: false },
  })
  const draw = (): void => {
    if (!bar.isActive) bar.start(total ?? 1, done, { label, status: status() })
    bar.update(done, { status: status() })
  }
  const startedAt = performance.now()
  const timer = process.stderr.isTTY
    ? setInterval(() => performance.now() - startedAt > SHOW_AFTER && draw(), 100)
    : setInterval(() => note(`${label} ${status()}`), LINE_EVERY)
  try {
    return await work((steps) => {
      done += steps
    })
  } finally {
    clearInterval(timer)
    bar.stop()
  }
}
