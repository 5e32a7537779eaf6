import { InvalidOption } from "../../core/errors.ts"
import type { Runner, RunnerSettings } from "./settings.ts"

export interface Route {
  readonly runner: string
  readonly handler: string
}

export const runnerOf = ({ routes, defaultRunner }: RunnerSettings, queue: string): string | undefined =>
  routes.get(queue) ?? defaultRunner

/** By `runner#handler`, else by the queue's route, else to the default runner. */
export const routeOf = (settings: RunnerSettings, name: string, queue: string): Route | undefined => {
  const mark = name.indexOf("#")
  if (mark > 0) return { runner: name.slice(0, mark), handler: name.slice(mark + 1) }
  const runner = runnerOf(settings, queue)
  return runner === undefined ? undefined : { runner, handler: name }
}

/** Those that the queues route to, and those that can only be reached by name. Throws `InvalidOption`. */
export const runnersFor = (settings: RunnerSettings, queues: ReadonlyArray<string>): ReadonlyArray<Runner> => {
  const { runners, routes, defaultRunner, policy } = settings
  const served = queues.map((queue) => runnerOf(settings, queue))
  const routed = [...routes.values(), defaultRunner]
  const needed = runners.filter(({ name }) => served.includes(name) || !(policy.routedOnly || routed.includes(name)))
  const lacking = needed.find(({ mode, command }) => mode === "managed" && !command[0])
  if (lacking === undefined) return needed
  throw new InvalidOption({
    option: `runners.${lacking.name}.command`,
    problem: "is required when runners are managed",
  })
}
