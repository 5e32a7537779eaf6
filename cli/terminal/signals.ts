const STOP_SIGNALS = ["SIGINT", "SIGTERM"] as const

/** Calls `react` at each SIGINT or SIGTERM, in place of dying. Gives the function that undoes this. */
export const onStopSignal = (react: (signal: NodeJS.Signals) => void): (() => void) => {
  for (const signal of STOP_SIGNALS) process.on(signal, react)
  return () => {
    for (const signal of STOP_SIGNALS) process.off(signal, react)
  }
}

/** Resolves at the first SIGINT or SIGTERM. A second one ends the process as usual. */
export const untilStopped = (): Promise<void> =>
  new Promise((resolve) => {
    const undo = onStopSignal(() => {
      undo()
      resolve()
    })
  })
