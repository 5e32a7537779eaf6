import type { VNode } from "preact"
import { duration, sum } from "../../lib/format.ts"
import { Card } from "../../parts/bits.tsx"
import { lanesOf } from "./lanes.ts"
import type { Moment } from "./replay.tsx"

const LANES_SHOWN = 200
const TICKS = [0, 0.25, 0.5, 0.75, 1]

/** `now` is given while the job is unfinished. */
export const Timeline = ({ steps, index, seek, now = 0 }: Moment & { readonly now?: number }): VNode => {
  const start = steps[0]?.event.at ?? 0
  const end = Math.max(now, steps.at(-1)?.event.at ?? 0, start + 1)
  const share = (span: number): string => `${(100 * span) / (end - start)}%`
  const lanes = lanesOf(steps, end)
  const playhead = share((steps[index]?.event.at ?? start) - start)
  return (
    <Card title="Timeline" note={lanes.length > LANES_SHOWN && `the first ${LANES_SHOWN} of ${lanes.length} rows`}>
      <div class="timeline">
        {lanes.slice(0, LANES_SHOWN).map(({ label, kind, bars }) => (
          <div key={`${kind} ${bars[0]?.index}`} class={`lane ${kind}`}>
            <span class="name" title={label}>
              {kind !== "job" && kind !== "attempt" && <span class="faint">{kind} </span>}
              {label}
            </span>
            <div class="track">
              {bars.map((bar) => (
                <button
                  key={bar.index}
                  type="button"
                  tabIndex={-1}
                  class={`bar ${bar.tone}`}
                  title={`${bar.title}: ${duration(bar.to - bar.from)}`}
                  style={{ left: share(bar.from - start), width: share(bar.to - bar.from) }}
                  onClick={() => seek(bar.index)}
                />
              ))}
              <i class="playhead" style={{ left: playhead }} />
            </div>
            <span class="faint">{duration(sum(bars.map(({ from, to }) => to - from)))}</span>
          </div>
        ))}
        <div class="lane axis">
          <span />
          <div class="faint">
            {TICKS.map((tick) => (
              <span key={tick}>{tick === 0 ? "0" : duration(tick * (end - start))}</span>
            ))}
          </div>
        </div>
      </div>
    </Card>
  )
}
