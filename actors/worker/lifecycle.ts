import { type Actor, setup } from "xstate"

/** A worker's life. It takes jobs only while `running`. */
export const workerMachine = setup({
  types: { events: {} as { readonly type: "ready" | "stop" | "drained" } },
}).createMachine({
  id: "worker",
  initial: "starting",
  states: {
    starting: { on: { ready: "running", stop: "draining" } },
    running: { on: { stop: "draining" } },
    draining: { on: { drained: "stopped" } },
    stopped: { type: "final" },
  },
})

export type Lifecycle = Actor<typeof workerMachine>
