import { StoreUnavailable } from "../../../core/errors.ts"
import type { Source } from "../data/source.ts"
import type { Point, Snapshot, Update } from "../protocol.ts"
import { takeSample } from "./sample.ts"

const SAMPLE_EVERY = 2000
/** How far back the charts go, and so how long sampling goes on after the last viewer has left. */
const KEPT_FOR = 15 * 60_000
/** A call takes much longer than this to fail, and viewers should not be left guessing. */
const PATIENCE = 3000

interface Viewer {
  readonly send: (update: Update) => void
  readonly end: () => void
}

/** Samples the queues and pushes what it sees. All viewers share it, so Redis does the same work for one or many. */
export class Feed {
  readonly #source: Source
  readonly #viewers = new Set<Viewer>()
  #points: ReadonlyArray<Point> = []
  #snapshot: Snapshot | undefined
  #outage: string | undefined
  #timer: NodeJS.Timeout | undefined
  #phase: "idle" | "sampling" | "resting" | "closed" = "idle"
  #again = false
  #wantedAt = 0

  constructor(source: Source) {
    this.#source = source
  }

  /** Returns the way to stop watching. */
  watch(viewer: Viewer): () => void {
    if (this.#phase === "closed") viewer.end()
    else this.#viewers.add(viewer)
    if (this.#phase === "idle") void this.#sample()
    else if (this.#phase !== "closed" && (this.#snapshot ?? this.#outage) !== undefined) {
      viewer.send({ snapshot: this.#snapshot, points: this.#points, outage: this.#outage })
    }
    return () => void this.#viewers.delete(viewer)
  }

  /** Samples now, so that whoever has just changed something sees it. */
  refresh(): void {
    if (this.#phase === "resting") void this.#sample()
    else this.#again = this.#phase === "sampling"
  }

  close(): void {
    this.#phase = "closed"
    clearTimeout(this.#timer)
    for (const viewer of this.#viewers) viewer.end()
    this.#viewers.clear()
  }

  #publish(points: ReadonlyArray<Point>, outage?: string): void {
    this.#outage = outage
    for (const viewer of this.#viewers) viewer.send({ snapshot: this.#snapshot, points, outage })
  }

  async #sample(): Promise<void> {
    this.#phase = "sampling"
    this.#again = false
    clearTimeout(this.#timer)
    const slow = (): void => this.#publish([], this.#outage ?? "Redis has not answered for several seconds")
    this.#timer = setTimeout(slow, PATIENCE).unref()
    try {
      const { snapshot, points } = await takeSample(this.#source, this.#snapshot, this.#points)
      this.#snapshot = snapshot
      this.#points = [...this.#points.filter(({ at }) => at > snapshot.now - KEPT_FOR), ...points]
      this.#publish(points)
    } catch (error) {
      if (error instanceof StoreUnavailable && error.reason === "closed") return this.close()
      this.#publish([], error instanceof StoreUnavailable ? error.message : "The queues could not be read")
    }
    this.#rest()
  }

  #rest(): void {
    if (this.#phase === "closed") return
    clearTimeout(this.#timer)
    if (this.#viewers.size > 0) this.#wantedAt = Date.now()
    if (Date.now() - this.#wantedAt < KEPT_FOR) {
      this.#phase = "resting"
      this.#timer = setTimeout(() => this.#sample(), this.#again ? 0 : SAMPLE_EVERY).unref()
      return
    }
    this.#phase = "idle"
    this.#points = []
    this.#snapshot = undefined
    this.#outage = undefined
  }
}
