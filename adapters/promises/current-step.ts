// Which step an async handler is in. Effect handlers have `CurrentStep` for this.
import { AsyncLocalStorage } from "node:async_hooks"

interface RunningStep {
  /** A step's work may set off other jobs' code, which is in no step. */
  readonly run: object
  name: string | undefined
}

const storage = new AsyncLocalStorage<RunningStep>()
let running = 0

export const currentStep = (run: object): string | undefined => {
  const step = storage.getStore()
  return step?.run === run ? step.name : undefined
}

export const inStep = async (run: object, name: string, work: () => unknown): Promise<unknown> => {
  const step: RunningStep = { run, name }
  running++
  try {
    return await storage.run(step, work)
  } finally {
    step.name = undefined
    // Before Node 24, tracking slows every promise of the process.
    if (--running === 0) storage.disable()
  }
}
