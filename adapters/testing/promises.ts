import * as Context from "effect/Context"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type { Handler } from "../../actors/run/handler.ts"
import type { EnqueueOptions } from "../../core/enqueue.ts"
import type { GivenPayloadOf, JobDefinition, PayloadOf, ResultOf } from "../../core/job.ts"
import type { JobInfo } from "../../core/job-info.ts"
import { type Promised, promised, runnerWith } from "../promises/bridge.ts"
import { openReelq, type Reelq } from "../promises/reelq.ts"
import type { Controls } from "./controls.ts"
import type { Like } from "./expectations.ts"
import type { TestQueueOptions } from "./options.ts"
import { TestQueue } from "./service.ts"

/** Looks at the jobs of one kind, in every queue and state. `payload` is compared with what the handler gets. */
type Lookup<Found> = <Job extends JobDefinition>(
  job: Job,
  payload?: Like<PayloadOf<Job>>,
  facts?: Like<JobInfo>,
) => Promise<Found>

/** A `Reelq` to hand to the code under test. A failed expectation rejects with an `AssertionError`. */
export interface TestReelq extends Reelq, Promised<Omit<Controls, "run">> {
  /**
   * Enqueues a job and gives its result or error, moving the clock through its sleeps and retries. Whatever else
   * falls due before it ends runs too. Fails the test if the job cannot end, as when it waits for a signal.
   */
  run<Job extends JobDefinition>(
    job: Job,
    payload: GivenPayloadOf<Job>,
    options?: EnqueueOptions,
  ): Promise<ResultOf<Job>>
  /** The jobs that match, oldest first. */
  readonly enqueued: Lookup<ReadonlyArray<JobInfo>>
  /** Gives the oldest job that matches, or fails the test with the jobs that there are. */
  readonly expectEnqueued: Lookup<JobInfo>
  /** Fails the test with the jobs that match, if any do. */
  readonly expectNotEnqueued: Lookup<void>
}

/** The real client and worker on an empty store in memory. Jobs run, and time passes, only when the test says so. */
export const testQueue = async (
  handlers: ReadonlyArray<Handler> = [],
  options: TestQueueOptions = {},
): Promise<TestReelq> => {
  const built = Deferred.makeUnsafe<TestQueue["Service"]>()
  const layer = TestQueue.layer(handlers, options)
  const reelq = await openReelq(Layer.tap(layer, (context) => Deferred.succeed(built, Context.get(context, TestQueue))))
  const { now, ...verbs } = await Effect.runPromise(Deferred.await(built))
  return { ...reelq, ...(promised(verbs, runnerWith(Context.empty())) as unknown as TestReelq), now }
}
