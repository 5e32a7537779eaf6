export const CONTENDERS = ["reelq", "bullmq", "bee-queue", "groupmq"] as const
export type ContenderName = (typeof CONTENDERS)[number]

export interface Payload {
  readonly index: number
  readonly text: string
}

export interface NewJob {
  readonly payload: Payload
  /** Jobs with the same key run one at a time, in order. */
  readonly key?: string
}

export interface OpenOptions {
  readonly url: string
  /** How many finished jobs to keep. Default: all. */
  readonly keep?: number
}

/** One queue of one library, at its defaults but for keeping finished jobs. */
export interface Contender {
  /** Resolves with the job's id once Redis has it. */
  enqueue(job: NewJob): Promise<string>
  enqueueMany(jobs: ReadonlyArray<NewJob>): Promise<void>
  /** Starts a worker whose async handler only calls `onJob`. Resolves with the way to stop it. */
  work(concurrency: number, onJob: () => void): Promise<() => Promise<void>>
  /** What Redis holds now. */
  counts(): Promise<{ unfinished: number; completed: number }>
  close(): Promise<void>
  /** Starts a process that does nothing with its jobs. `work` then sends them there. */
  startRunner?(maxInFlight: number): Promise<Pick<Contender, "work" | "close">>
  /** Only a queue with a log has these. Each resolves with the number of events read. */
  readonly log?: { replay(id: string): Promise<number>; rebuild(): Promise<number> }
}

export type Open = (options: OpenOptions) => Promise<Contender>
