import type { Redis } from "ioredis"
import type { Contender, ContenderName } from "./contender.ts"

/** Figures by their unit, such as "jobs/s". */
export type Figures = Record<string, number>

export interface Trial {
  readonly queue: Contender
  /** A connection of the benchmark's own, for INFO. */
  readonly admin: Redis
  readonly jobs: number
  readonly payloadBytes: number
  readonly quick: boolean
}

export interface Row {
  readonly name: string
  readonly title: string
  /** How many jobs, with a small payload. */
  readonly jobs: number
  /** Default: all. */
  readonly contenders?: ReadonlyArray<ContenderName>
  /** Whom the ratios are against. Default: BullMQ. */
  readonly baseline?: ContenderName
  /** How many finished jobs to keep. Default: all. */
  readonly keep?: number
  /** One round will do: the figure is steady, or slow to get. */
  readonly once?: boolean
  /** Run with the first payload size only. */
  readonly oneSize?: boolean
  /** Measure in a new process, which holds nothing from earlier trials. */
  readonly freshProcess?: boolean
  /** Fills the queue, off the clock. */
  prepare?(trial: Trial): Promise<void>
  measure(trial: Trial): Promise<Figures>
}
