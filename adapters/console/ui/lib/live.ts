import { useEffect, useState } from "preact/hooks"
import type { Update } from "../../protocol.ts"
import { asFailure, type Failure, request } from "./api.ts"

const KEPT_FOR = 15 * 60_000
const RETRY_AFTER = 2000

/** The pushed state of the queues. `lost` is why nothing is being pushed. */
export interface Live extends Update {
  readonly lost?: Failure
}

/** Not `EventSource`, which cannot send a token. */
const readUpdates = async (signal: AbortSignal, receive: (update: Update, first: boolean) => void): Promise<void> => {
  const reader = (await request("updates", { signal })).body?.pipeThrough(new TextDecoderStream()).getReader()
  let rest = ""
  let count = 0
  for (let chunk = await reader?.read(); chunk?.value !== undefined; chunk = await reader?.read()) {
    const messages = (rest + chunk.value).split("\n\n")
    rest = messages.pop() ?? ""
    for (const message of messages) receive(JSON.parse(message.slice("data: ".length)), count++ === 0)
  }
  if (count === 0) throw new Error("The server is closing")
}

export const useLive = (): Live => {
  const [live, setLive] = useState<Live>({ points: [] })
  useEffect(() => {
    let connection = new AbortController()
    const receive = (update: Update, first: boolean): void =>
      setLive((before) => {
        const since = (update.snapshot?.now ?? 0) - KEPT_FOR
        const kept = first ? [] : before.points.filter(({ at }) => at > since)
        return { ...update, points: [...kept, ...update.points] }
      })
    const follow = async (signal: AbortSignal): Promise<void> => {
      while (!signal.aborted) {
        await readUpdates(signal, receive).catch((error) => {
          if (!signal.aborted) setLive((before) => ({ ...before, lost: asFailure(error) }))
          return new Promise((resolve) => setTimeout(resolve, RETRY_AFTER))
        })
      }
    }
    // A browser opens only six connections to one server, so tabs in the background give theirs up.
    const reconnect = (): void => {
      connection.abort()
      connection = new AbortController()
      if (!document.hidden) void follow(connection.signal)
    }
    reconnect()
    document.addEventListener("visibilitychange", reconnect)
    return () => {
      connection.abort()
      document.removeEventListener("visibilitychange", reconnect)
    }
  }, [])
  return live
}
