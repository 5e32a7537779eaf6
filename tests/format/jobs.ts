// The jobs of the stored fixtures. A fixture's histories name these steps, so they must not change.
import { defineJob, handle, NonRetryable } from "reelq/promises"

export const QUEUES = ["main", "other"]

export const Echo = defineJob("echo", { queue: "main" })
export const Far = defineJob("far", { queue: "other" })
export const Flaky = defineJob("flaky", { queue: "main", backoff: { base: "1 minute" } })
export const Broken = defineJob("broken", { queue: "main" })
export const Order = defineJob("order", { queue: "main" })
export const Nap = defineJob("nap", { queue: "main" })
export const Parent = defineJob("parent", { queue: "main" })
export const Sum = defineJob("sum", { queue: "main" })

/** `release` shows in results, which tells a recorded step from one that ran again. */
export const handlersOf = (release: "old" | "new") => [
  handle(Echo, async (payload, ctx) => {
    await ctx.log("echoing")
    await ctx.progress(100)
    return payload
  }),
  handle(Flaky, (_, { attempt }) => (attempt === 1 ? Promise.reject(new Error("not yet")) : attempt)),
  handle(Broken, () => (release === "old" ? Promise.reject(new NonRetryable("broken")) : "mended")),
  handle(Order, async (_, ctx) => [await ctx.step("charge", () => release), await ctx.waitFor("approved")]),
  handle(Nap, (_, ctx) => ctx.sleep("nap", "1 minute").then(() => "awake")),
  handle(Parent, (payload, ctx) => ctx.call("child", Far, payload)),
  handle(Sum, (_, ctx) => ctx.resultsOf(Far)),
  ...(release === "new" ? [handle(Far, (payload) => payload)] : []),
]
