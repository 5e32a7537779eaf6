import * as Effect from "effect/Effect"
import { throughOutages } from "../../../actors/calls.ts"
import { logChanges } from "../../../actors/log-changes.ts"
import type { ReplayStep } from "../../../core/history.ts"
import type { JobRef } from "../../../core/ids.ts"
import { hasEnded } from "../../../core/states.ts"
import { type Session, withSession } from "../../connection.ts"
import { findJobRef, type JobInput } from "../../jobs/target.ts"
import { timelineLines } from "../../jobs/timeline.ts"
import type { JsonFlag } from "../../options.ts"
import { print, printJson } from "../../terminal/output.ts"
import { untilStopped } from "../../terminal/signals.ts"
import { jsonText } from "../../terminal/text.ts"

interface Input extends JobInput, JsonFlag {
  readonly upTo?: number
  readonly follow?: boolean
}

/** Waits until the job has an event after `step`, or is gone. A busy queue's other events cost one small read. */
const nextEvent = ({ store, run }: Session, { id, queue }: JobRef, step: ReplayStep): Promise<void> =>
  run(
    Effect.scoped(
      Effect.gen(function* () {
        const nextChange = yield* logChanges(store, queue)
        for (;;) {
          yield* nextChange
          const [record] = yield* throughOutages(store.query(queue, { type: "records", ids: [id] }))
          if (record?.last !== step.event.position) return
        }
      }),
    ),
  )

const follow = async (session: Session, job: JobRef, { upTo, json }: Input): Promise<void> => {
  for (let printed = 0; ; ) {
    const steps = await session.reelq.replay(job, { upTo })
    for (const line of json ? steps.slice(printed).map((step) => jsonText(step)) : timelineLines(steps, printed))
      print(line)
    printed = steps.length
    const last = steps.at(-1)
    if (last === undefined || hasEnded(last.state) || printed === upTo) return
    await nextEvent(session, job, last)
  }
}

export const history = (input: Input): Promise<void> =>
  withSession(input, async (session) => {
    const job = await findJobRef(session, input)
    if (input.follow) return Promise.race([follow(session, job, input), untilStopped()])
    const steps = await session.reelq.replay(job, { upTo: input.upTo })
    if (input.json) printJson(steps)
    else print(timelineLines(steps).join("\n"))
  })
