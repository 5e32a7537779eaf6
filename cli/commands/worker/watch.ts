import { EventEmitter, once } from "node:events"
import { statSync } from "node:fs"
import { resolve } from "node:path"
import { setTimeout as delay } from "node:timers/promises"
import type { WatchConfig } from "../../../adapters/config/config.ts"
import { compact, optional } from "../../../core/checks.ts"
import { toMillis } from "../../../core/duration.ts"
import { messageOf } from "../../failure.ts"
import { runChild } from "./child.ts"
import { loadWorkerConfig, type WorkerFlags } from "./flags.ts"
import { makeLog } from "./log.ts"
import { Stops, stopsFromSignals } from "./stops.ts"
import { type BeforeCommand, runBefore } from "./watch-before.ts"
import { watchFiles } from "./watch-files.ts"

interface WatchFlags extends WorkerFlags {
  readonly path?: string
  readonly pattern?: ReadonlyArray<string>
  readonly ignorePattern?: ReadonlyArray<string>
  readonly gitignore: boolean
  readonly before?: ReadonlyArray<string>
}

/** One save, or one checkout, touches files several times. */
const SETTLE = 150

const watchSettings = (flags: WatchFlags, fromFile: WatchConfig = {}): WatchConfig => ({
  ...fromFile,
  ...compact({ path: flags.path, include: flags.pattern, ignore: flags.ignorePattern }),
  ...(!flags.gitignore && { gitignore: false }),
})

const changedAt = (file: string): number => {
  try {
    return statSync(file).ctimeMs
  } catch {
    return Number.POSITIVE_INFINITY
  }
}

export const watch = async (flags: WatchFlags): Promise<void> => {
  const config = await loadWorkerConfig(flags)
  const settings = watchSettings(flags, config.watch)
  const root = resolve(settings.path ?? ".")
  const before: ReadonlyArray<BeforeCommand> = flags.before ?? settings.before ?? []
  const log = makeLog(config)
  const stops = stopsFromSignals()
  const { signal } = stops
  const changes = new EventEmitter()
  // What the commands wrote must not restart the worker, or a build would go round for ever.
  let preparedAt = 0
  const watcher = await watchFiles(root, settings, (path) => {
    if (changedAt(resolve(root, path)) > preparedAt) changes.emit("change", path)
  })
  watcher.on("error", (error) => log("warn", `Some changes may be missed: ${messageOf(error)}`))
  log("info", "Watching for changes", { path: root })

  const runCommands = async (): Promise<string | undefined> => {
    const cwd = resolve(settings.beforeCwd ?? root)
    const timeout = optional(settings.beforeTimeout, "watch.beforeTimeout", toMillis)
    for (const command of before) {
      const problem = signal.aborted ? "stopped" : await runBefore(command, { cwd, timeout, signal })
      if (problem !== undefined) return `${[command].flat().join(" ")} failed (${problem})`
    }
    return undefined
  }

  const prepare = async (): Promise<boolean> => {
    if (before.length === 0) return true
    const failure = await runCommands()
    preparedAt = Date.now()
    // A file that they deleted has no time to tell it by.
    await delay(SETTLE)
    if (failure !== undefined && !signal.aborted) log("error", `${failure}. Waiting for a change`)
    return failure === undefined && !signal.aborted
  }

  const runWorker = async (own: Stops): Promise<void> => {
    const undo = (["drain", "halt"] as const).map((stop) => stops.on(stop, () => own.ask(stop)))
    const { how } = await runChild({ ...flags, watched: true }, own)
    for (const each of undo) each()
    if (!own.signal.aborted) log("error", `The worker ended (${how}). Waiting for a change`)
  }

  while (!signal.aborted) {
    const own = new Stops()
    const running = (await prepare()) && runWorker(own)
    const [path] = await once(changes, "change", { signal }).catch(() => [])
    if (path !== undefined) {
      log("info", `${path} changed. Restarting`)
      own.ask("halt")
      await delay(SETTLE)
    }
    await running
  }
  await watcher.close()
}
