import { setup } from "xstate"

/**
 * The life of one runner process. It takes jobs only while `running`. It is `draining` when it has ignored a cancel
 * but has other jobs to finish. A process that has stopped is replaced, never started again.
 */
export const processMachine = setup({
  types: { events: {} as { readonly type: "ready" | "drain" | "stop" | "gone" } },
  actions: { launch: () => {}, halt: () => {} },
}).createMachine({
  id: "runner",
  initial: "starting",
  states: {
    starting: { entry: "launch", on: { ready: "running", stop: "stopping" } },
    running: { on: { drain: "draining", stop: "stopping" } },
    draining: { on: { stop: "stopping" } },
    stopping: { entry: "halt", on: { gone: "stopped" } },
    stopped: { type: "final" },
  },
})
