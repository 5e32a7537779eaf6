import { setTimeout as delay } from "node:timers/promises"

const DEFAULT_TIMEOUT_MS = 30_000
const POLL_MS = 10

type Truthy<T> = Exclude<T, false | 0 | "" | null | undefined>

/**
 * Polls until `condition` gives something truthy, and returns that. A throw counts as "not yet", since servers come
 * and go in fault tests; the last one is the cause of the timeout's error.
 */
export const until = async <T>(
  condition: () => T | Promise<T>,
  { timeout = DEFAULT_TIMEOUT_MS }: { readonly timeout?: number } = {},
): Promise<Truthy<T>> => {
  // Made now, so that its stack points at the caller.
  const failure = new Error(`Not true within ${timeout} ms: ${condition}`)
  let expired = false
  let timer: NodeJS.Timeout | undefined
  const expiry = new Promise<undefined>((resolve) => {
    timer = setTimeout(() => {
      expired = true
      resolve(undefined)
    }, timeout)
  })

  while (!expired) {
    try {
      const value = await Promise.race([condition(), expiry])
      if (value) {
        clearTimeout(timer)
        return value as Truthy<T>
      }
    } catch (error) {
      failure.cause = error
    }
    await delay(POLL_MS)
  }
  throw failure
}
