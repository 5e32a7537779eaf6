import type { VNode } from "preact"
import { useEffect, useRef, useState } from "preact/hooks"
import type { ReplayStep } from "../../../../../core/history.ts"
import { duration, exact } from "../../lib/format.ts"
import { Badge, Card } from "../../parts/bits.tsx"
import { Json } from "../../parts/json.tsx"
import { describeEvent } from "./describe-event.ts"
import { Diagram } from "./diagram.tsx"

const PLAY_EVERY = 700
/** A history can have thousands of events, so only those this near the chosen one are listed. */
const LISTED_AROUND = 100

export interface Moment {
  readonly steps: ReadonlyArray<ReplayStep>
  /** The chosen event. */
  readonly index: number
  readonly seek: (index: number) => void
}

const Controls = ({ steps, index, seek }: Moment): VNode => {
  const [playing, setPlaying] = useState(false)
  const last = steps.length - 1
  useEffect(() => {
    if (index === last) setPlaying(false)
    const timer = playing ? setTimeout(() => seek(index + 1), PLAY_EVERY) : undefined
    return () => clearTimeout(timer)
  }, [playing, index])
  const play = (): void => {
    if (index === last) seek(0)
    setPlaying(!playing)
  }
  return (
    <div class="controls">
      <button type="button" class="primary" onClick={play}>
        {playing ? "Pause" : "Play"}
      </button>
      <button type="button" aria-label="Previous event" onClick={() => seek(index - 1)}>
        ←
      </button>
      <input
        {...{ min: 1, max: steps.length, value: index + 1 }}
        type="range"
        aria-label="Event"
        aria-valuetext={`${index + 1} of ${steps.length}: ${steps[index]?.event.type}, then ${steps[index]?.state}`}
        onInput={({ currentTarget }) => seek(currentTarget.valueAsNumber - 1)}
      />
      <button type="button" aria-label="Next event" onClick={() => seek(index + 1)}>
        →
      </button>
    </div>
  )
}

const Events = ({ steps, index, seek }: Moment): VNode => {
  const list = useRef<HTMLOListElement>(null)
  useEffect(() => {
    // Not `scrollIntoView`, which would move the page too.
    const row = list.current?.querySelector<HTMLElement>("[aria-current]")
    if (list.current && row) list.current.scrollTop = row.offsetTop - (list.current.clientHeight - row.clientHeight) / 2
  }, [index])
  const from = Math.max(0, index - LISTED_AROUND)
  return (
    <ol class="events" aria-label="Events" ref={list}>
      {steps.slice(from, index + LISTED_AROUND).map(({ event, state }, offset) => {
        const place = from + offset
        const before = steps[place - 1]?.event.at
        return (
          <li key={event.position} class={place > index ? "future" : undefined}>
            {/* The slider is the keyboard's way through these. */}
            <button type="button" tabIndex={-1} aria-current={place === index || undefined} onClick={() => seek(place)}>
              <i class={`dot ${state}`} />
              <b>{event.type}</b>
              <span class="faint gist">{describeEvent(event).slice(0, 200)}</span>
              <span class="faint">{before !== undefined && `+${duration(event.at - before)}`}</span>
            </button>
          </li>
        )
      })}
    </ol>
  )
}

const Chosen = ({ step: { event, state, attempt } }: { readonly step: ReplayStep }): VNode => {
  const { type, at, jobId: _job, position, error, payload, result, progress, line, ...facts } = event
  const contents = [payload, result, progress].find((value) => value !== undefined)
  const spell = ([name, value]: [string, unknown]): string =>
    `${name}: ${/At$|^until$/.test(name) ? exact(Number(value)) : typeof value === "string" ? value : JSON.stringify(value)}`
  return (
    <section class="moment" aria-label="Chosen event">
      <p>
        <b>{type}</b> left it <Badge tone={state} /> {attempt > 0 && `on attempt ${attempt} `}
      </p>
      <p class="faint" title={`Position ${position}`}>
        {[exact(at), ...Object.entries(facts).map(spell)].join(" · ")}
      </p>
      {(error ?? line) !== undefined && <pre>{error?.stack ?? error?.message ?? line}</pre>}
      {contents !== undefined && <Json key={position} value={contents} />}
    </section>
  )
}

export const Replay = (moment: Moment): VNode => {
  const { steps, index } = moment
  return (
    <Card title="Replay" note={`event ${index + 1} of ${steps.length}`}>
      <div class="replay">
        <div>
          <Diagram steps={steps.slice(0, index + 1)} />
          <Controls {...moment} />
        </div>
        <div class="story">
          <Events {...moment} />
          <Chosen step={steps[index] as ReplayStep} />
        </div>
      </div>
    </Card>
  )
}
