/** Holds back claims for jobs that would have nowhere to run, as while a runner is busy or being replaced. */
export interface Gate {
  /** How many more jobs of this queue could start now. */
  room(queue: string): number
  /** Promises room to a claim in flight. A negative count gives it back. */
  reserve(queue: string, count: number): void
  /** `listener` is called whenever there may be more room. */
  watch(listener: () => void): void
}
