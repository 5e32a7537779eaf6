/** Whether `event` comes within the time. It leaves no timer behind. */
export const within = (millis: number, event: Promise<unknown>): Promise<boolean> =>
  new Promise((resolve) => {
    const timer = setTimeout(resolve, millis, false)
    void event.then(() => {
      clearTimeout(timer)
      resolve(true)
    })
  })

/** A promise, and the way to keep it. */
export interface Pending<Value = void> {
  readonly promise: Promise<Value>
  readonly resolve: (value: Value) => void
}

export const pending = <Value = void>(): Pending<Value> => {
  let resolve: (value: Value) => void = () => {}
  const promise = new Promise<Value>((keep) => {
    resolve = keep
  })
  return { promise, resolve }
}
