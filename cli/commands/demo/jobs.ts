// The demo's jobs. They are written as an app's would be.
import { setTimeout as delay } from "node:timers/promises"
import * as Schema from "effect/Schema"
import type { Handler } from "../../../actors/run/handler.ts"
import { handle } from "../../../adapters/promises/handle.ts"
import { defineJob } from "../../../core/job.ts"

const backoff = { base: 300, max: 1000, jitter: false }

export const SendEmail = defineJob("send_email", {
  payload: Schema.Struct({ to: Schema.String }),
  result: Schema.Struct({ sent: Schema.Boolean }),
})

export const ChargeCard = defineJob("charge_card", { payload: Schema.Struct({ cents: Schema.Int }), backoff })

export const BuildReport = defineJob("build_report", { timeout: "500 millis", maxAttempts: 1 })

export const SyncCrm = defineJob("sync_crm", {
  payload: Schema.Struct({ user: Schema.String }),
  maxAttempts: 2,
  backoff,
})

/** The outside world, which the story mends half-way. */
export interface World {
  crmIsUp: boolean
}

export const handlersIn = (world: World): ReadonlyArray<Handler> => [
  handle(SendEmail, async ({ to }) => {
    await delay(10 * to.length)
    return { sent: true }
  }),
  handle(ChargeCard, async ({ cents }, ctx) => {
    await delay(80)
    if (ctx.attempt < 3) throw new Error("The bank is busy")
    return { charged: cents }
  }),
  handle(BuildReport, (_, ctx) => delay(60_000, undefined, { signal: ctx.signal })),
  handle(SyncCrm, async (_, ctx) => {
    await delay(60)
    if (!world.crmIsUp) throw new Error("The CRM is down")
    await ctx.log("The CRM answered")
    return { synced: true }
  }),
]
