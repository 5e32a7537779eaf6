import type { Feed } from "../live/feed.ts"

/** A viewer this many updates behind is dropped, and reconnects. */
const MOST_UNREAD = 30
/** Reconnecting is what puts a viewer before `authorize` again. */
const MOST_UPDATES = 150

/** The feed, as server-sent events. */
export const eventStream = (feed: Feed): Response => {
  const encoder = new TextEncoder()
  let leave = (): void => {}
  const body = new ReadableStream<Uint8Array>({
    start: (controller) => {
      let sent = 0
      const end = (): void => {
        leave()
        controller.close()
      }
      leave = feed.watch({
        end,
        send: (update) => {
          controller.enqueue(encoder.encode(`data: ${JSON.stringify(update)}\n\n`))
          if (++sent === MOST_UPDATES || (controller.desiredSize ?? 0) < -MOST_UNREAD) end()
        },
      })
    },
    cancel: () => leave(),
  })
  // Proxies and compression would otherwise hold updates back.
  const unbuffered = { "Cache-Control": "no-store, no-transform", "X-Accel-Buffering": "no" }
  return new Response(body, { headers: { "Content-Type": "text/event-stream", ...unbuffered } })
}
