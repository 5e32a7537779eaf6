import { setTimeout as delay } from "node:timers/promises"
import { type Session, withSession } from "../../connection.ts"
import { messageOf, tagOf } from "../../failure.ts"
import { chosenQueues, overviewsOf } from "../../jobs/queues.ts"
import { fitLine } from "../../jobs/timeline.ts"
import type { ConnectionFlags, JsonFlag } from "../../options.ts"
import { colors, print, printJson, terminalWidth } from "../../terminal/output.ts"
import { untilStopped } from "../../terminal/signals.ts"
import { escapeText } from "../../terminal/text.ts"
import { frameLines, type Snapshot } from "./frame.ts"

interface Input extends ConnectionFlags, JsonFlag {
  readonly queue?: ReadonlyArray<string>
  readonly interval: number
  readonly once?: boolean
}

const ENTER_SCREEN = "\x1b[?1049h\x1b[?25l"
const LEAVE_SCREEN = "\x1b[?25h\x1b[?1049l"
const SNAPSHOTS_KEPT = 200

const look = async ({ reelq, store, run }: Session, { queue: chosen }: Input): Promise<Snapshot> => {
  const [redis, workers, names] = await Promise.all([run(store.info), reelq.workers(), reelq.queues()])
  const isChosen = (queue: string): boolean => chosen?.includes(queue) ?? true
  const queues = await overviewsOf(reelq, names.filter(isChosen))
  return { redis, queues, workers: workers.filter((worker) => worker.queues.some(isChosen)) }
}

/** In raw mode, Ctrl-C and Ctrl-D come as keys. */
const untilQuitKey = (): Promise<void> =>
  new Promise((resolve) => {
    if (!process.stdin.isTTY) return
    process.stdin
      .setRawMode(true)
      .on("data", (keys) => ["q", "Q", "\x03", "\x04"].some((key) => keys.includes(key)) && resolve())
  })

const live = async (session: Session, input: Input, first: Snapshot): Promise<void> => {
  let history: ReadonlyArray<Snapshot> = [first]
  let status = ""
  const draw = (): void => {
    const [width, height] = [process.stdout.columns || 80, process.stdout.rows || 24]
    const title = `${colors.bold("reelq top")} ${colors.dim(`· ${new Date().toTimeString().slice(0, 8)} · q to leave`)} ${status}`
    const lines = [title, ...frameLines(history.at(-1) ?? first, history, { width, height: height - 1 })]
    // Each line is cleared as it is written, and not the whole screen first, which would flicker.
    process.stdout.write(
      `\x1b[H${lines
        .slice(0, height)
        .map((line) => `\x1b[2K${fitLine(line, width)}`)
        .join("\n")}${lines.length < height ? "\n\x1b[J" : ""}`,
    )
  }
  let left = false
  const refresh = async (): Promise<void> => {
    while (!left) {
      draw()
      await delay(input.interval)
      try {
        history = [...history.slice(-SNAPSHOTS_KEPT), await look(session, input)]
        status = ""
      } catch (error) {
        if (tagOf(error) !== "StoreUnavailable") throw error
        status = colors.red(escapeText(messageOf(error)))
      }
    }
  }
  process.stdout.write(ENTER_SCREEN)
  process.stdout.on("resize", draw)
  try {
    await Promise.race([untilStopped(), untilQuitKey(), refresh()])
  } finally {
    left = true
    process.stdout.off("resize", draw).write(LEAVE_SCREEN)
  }
}

export const top = (input: Input): Promise<void> =>
  withSession(input, async (session) => {
    await chosenQueues(session.reelq, input.queue)
    const snapshot = await look(session, input)
    if (input.json) return printJson(snapshot)
    if (process.stdout.isTTY && !input.once && process.env.TERM !== "dumb") return live(session, input, snapshot)
    print(frameLines(snapshot, [], { width: terminalWidth(), height: Number.POSITIVE_INFINITY }).join("\n"))
  })
