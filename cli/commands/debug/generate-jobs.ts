import * as Arr from "effect/Array"
import * as Effect from "effect/Effect"
import type { Reelq } from "../../../adapters/promises/reelq.ts"
import { endpointOf } from "../../../adapters/redis/options.ts"
import { makeRedisStore } from "../../../adapters/redis/store.ts"
import { timeOf } from "../../../core/position.ts"
import { hasEnded, JOB_STATES, type JobState } from "../../../core/states.ts"
import { storeOptionsOf } from "../../config/check.ts"
import { type Session, withSession } from "../../connection.ts"
import { Failure } from "../../failure.ts"
import { scan } from "../../jobs/scan.ts"
import type { ConnectionFlags } from "../../options.ts"
import { plural } from "../../terminal/format.ts"
import { print } from "../../terminal/output.ts"
import { withProgress } from "../../terminal/progress.ts"
import { escapeText } from "../../terminal/text.ts"
import { liveLives } from "./life.ts"
import { GENERATED, TEST_QUEUES } from "./samples.ts"

interface Input extends ConnectionFlags {
  readonly count: number
  readonly queue?: ReadonlyArray<string>
  readonly status?: ReadonlyArray<JobState>
  readonly ageHours: number
  readonly batchSize: number
}

/** Every state, and mostly jobs that went well. */
const USUAL_MIX: ReadonlyArray<JobState> = [
  ...JOB_STATES,
  "pending",
  "failed",
  ...Arr.replicate("completed" as const, 15),
]

/** Making a history means claiming jobs, and no real job may be caught up in that. */
const refuseIfInUse = async (reelq: Reelq, queue: string): Promise<void> => {
  const refuse = (reason: string): never => {
    throw new Failure(`Nothing was generated: ${queue} ${reason}. Choose another --queue`)
  }
  const workers = await reelq.workers()
  if (workers.some(({ host, queues }) => host !== GENERATED && queues.includes(queue))) refuse("has a live worker")
  for (const state of JOB_STATES.filter((state) => !hasEnded(state))) {
    for await (const { metadata } of scan(reelq, queue, { state, contents: false, limit: 1000 })) {
      if (metadata?.[GENERATED] !== true) refuse("holds real jobs that are unfinished")
    }
  }
}

const fill = async (
  { reelq, run, config }: Session,
  queue: string,
  states: ReadonlyArray<JobState>,
  { ageHours, batchSize, advance }: Input & { readonly advance: (jobs: number) => void },
): Promise<void> => {
  const { now, position } = await reelq.overview(queue)
  // A log only goes forwards.
  const start = Math.min(now, Math.max(now - ageHours * 3_600_000, timeOf(position)))
  const ended = Arr.chunksOf(states.filter(hasEnded), batchSize)
  const batches = [
    ...ended,
    ...Arr.chunksOf(
      states.filter((state) => !hasEnded(state)),
      batchSize,
    ),
  ]
  let time = start
  const pass = (millis: number): void => {
    time = Math.min(now, time + millis)
  }
  const work = Effect.gen(function* () {
    const store = yield* makeRedisStore(endpointOf(storeOptionsOf(config)), () => time)
    for (const [index, batch] of batches.entries()) {
      const share = Math.min(1, (index + 0.5) / ended.length)
      time = Math.max(time, Math.floor(start + (now - start) * share))
      yield* liveLives({ store, queue, pass }, batch)
      advance(batch.length)
    }
  })
  await run(Effect.scoped(work))
}

export const generateJobs = (input: Input): Promise<void> =>
  withSession(input, async (session) => {
    const queues = [...new Set(input.queue ?? TEST_QUEUES)]
    for (const queue of queues) await refuseIfInUse(session.reelq, queue)
    const mix = input.status ?? USUAL_MIX
    const states = Array.from({ length: input.count }, (_, index) => mix[index % mix.length] as JobState)
    await withProgress("Generating", input.count, async (advance) => {
      for (const [index, queue] of queues.entries()) {
        const share = states.slice(
          ...[index, index + 1].map((part) => Math.ceil((part * states.length) / queues.length)),
        )
        await fill(session, queue, share, { ...input, advance })
      }
    })
    print(escapeText(`Generated ${plural(input.count, "job")} in ${queues.join(", ")}.`))
  })
