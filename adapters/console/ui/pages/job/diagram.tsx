import type { VNode } from "preact"
import type { ReplayStep } from "../../../../../core/history.ts"
import { hasEnded, JOB_STATES } from "../../../../../core/states.ts"
import type { Edge } from "../../../protocol.ts"
import { useShell } from "../../lib/shell.ts"
import { useMedia } from "../../lib/use-media.ts"
import { type Arrow, arrowOf, type Box, boxOf, canvasOf, frameOf, nearestOn } from "./diagram-layout.ts"

const UNFINISHED = JOB_STATES.filter((state) => !hasEnded(state))
const BEND = 20

const rectOf = ({ x, y, width, height }: Box): object => ({ x: x - width / 2, y: y - height / 2, width, height })

/** The job machine, with the way that these steps took through it. */
export const Diagram = ({ steps }: { readonly steps: ReadonlyArray<ReplayStep> }): VNode => {
  const { edges } = useShell().session
  const upright = useMedia("(max-width: 640px)")
  const { width, height } = canvasOf(upright)
  const { state: current, event } = steps.at(-1) as ReplayStep
  const moves = steps.map(({ state }, index) => `${steps[index - 1]?.state ?? "entry"} ${state}`)
  const frame = frameOf(
    UNFINISHED.map((state) => boxOf(state, upright)),
    upright ? 10 : 20,
  )

  const exists = (from: string, to: string): boolean => edges.some((edge) => edge.from === from && edge.to === to)
  // As in a statechart, a way out of every unfinished state is drawn once, from the frame around them.
  const isShared = ({ to }: Edge): boolean => UNFINISHED.every((state) => exists(state, to))
  const arrowFor = (edge: Edge): Arrow => {
    const to = boxOf(edge.to, upright)
    if (isShared(edge)) return arrowOf(nearestOn(frame, to), to, 0)
    return arrowOf(boxOf(edge.from, upright), to, exists(edge.to, edge.from) ? BEND : 0)
  }
  const rankOf = ({ from, to }: Edge): number =>
    moves.at(-1) === `${from} ${to}` ? 2 : Number(moves.includes(`${from} ${to}`))
  const drawn = edges.toSorted((a, b) => rankOf(a) - rankOf(b))
  const latest = drawn.find((edge) => rankOf(edge) === 2)
  const here = boxOf(current, upright)
  const label = latest ? arrowFor(latest).middle : { x: here.x, y: here.y + 30 }

  return (
    <svg
      class="diagram"
      viewBox={`0 0 ${width} ${height}`}
      role="img"
      aria-label={`The job machine, in state ${current}`}
    >
      <rect class="frame" rx={16} {...rectOf(frame)} />
      {drawn.map((edge) => {
        const { line, head } = arrowFor(edge)
        return (
          <g key={`${edge.from} ${edge.to}`} class={`edge ${["", "taken", `latest ${current}`][rankOf(edge)]}`}>
            <title>{edge.events.join(", ")}</title>
            <path d={line} />
            <path d={head} class="head" />
          </g>
        )
      })}
      <rect class="entry" rx={6} {...rectOf(boxOf("entry", upright))} />
      {JOB_STATES.map((state) => {
        const box = boxOf(state, upright)
        const reached = state === current ? "current" : steps.some((step) => step.state === state) ? "visited" : ""
        return (
          <g key={state} class={`node ${state} ${reached}`}>
            <rect rx={hasEnded(state) ? 6 : 17} {...rectOf(box)} />
            <text x={box.x} y={box.y}>
              {state}
            </text>
          </g>
        )
      })}
      <text class={`label ${current}`} {...label}>
        {event.type}
      </text>
    </svg>
  )
}
