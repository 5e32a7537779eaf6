import { type CorrelationMappings, correlated } from "../../core/correlation.ts"
import type { Command } from "../../core/store/commands.ts"
import type { StoreService } from "../../core/store/port.ts"

/** The store, applying the mappings to every job on its way in: users' own, children, and those of schedules. */
export const correlating = (store: StoreService, mappings: CorrelationMappings | undefined): StoreService => {
  if (mappings === undefined || Object.keys(mappings).length === 0) return store
  const convert = (command: Command): Command => {
    if (command.type === "enqueue") return { ...command, spec: correlated(command.spec, command.body, mappings) }
    if (command.type !== "fireSchedule") return command
    const jobs = command.jobs.map((job) => ({ ...job, spec: correlated(job.spec, command.body, mappings) }))
    return { ...command, jobs }
  }
  // A store knows a repeated batch by its being the very same array.
  const batches = new WeakMap<ReadonlyArray<Command>, ReadonlyArray<Command>>()
  return {
    ...store,
    execute: (queue, commands) => {
      const batch = batches.get(commands) ?? commands.map(convert)
      batches.set(commands, batch)
      return store.execute(queue, batch)
    },
  }
}
