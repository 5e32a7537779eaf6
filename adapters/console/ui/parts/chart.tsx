import type { VNode } from "preact"
import { useEffect, useRef, useState } from "preact/hooks"
import uPlot from "uplot"
import { clock } from "../lib/format.ts"
import { useMedia } from "../lib/use-media.ts"

const HEIGHT = 140
/** In seconds. A young chart still gets an axis this long. */
const SHORTEST_SPAN = 60

export interface Line {
  readonly label: string
  /** The state whose colour it takes. */
  readonly tone: string
  readonly values: ReadonlyArray<number | null>
}

interface Props {
  readonly title: string
  readonly times: ReadonlyArray<number>
  readonly lines: ReadonlyArray<Line>
  readonly format: (value: number) => string
  /** Shown while no line has a value. */
  readonly blank: string
}

const colourOf = (root: HTMLElement, selector: string): string =>
  getComputedStyle(root.querySelector(selector) ?? root).color

const optionsFor = (root: HTMLElement, { lines, format }: Props, point: (index?: number) => void): uPlot.Options => {
  // Read at each drawing, so that they follow the theme.
  const axis = { stroke: () => colourOf(root, ".faint"), font: "11px system-ui, sans-serif", ticks: { show: false } }
  const grid = { width: 1, stroke: () => getComputedStyle(root).borderTopColor }
  return {
    ...{ width: 0, height: HEIGHT, legend: { show: false }, padding: [8, 28, 0, 0] },
    cursor: { y: false, drag: { x: false, y: false }, points: { show: false } },
    scales: {
      x: { range: (_, min, max) => [Math.min(min, max - SHORTEST_SPAN), max] },
      y: { range: (_, __, max) => [0, (max || 1) * 1.1] },
    },
    axes: [
      { ...axis, grid: { show: false }, size: 24, space: 80, values: (_, at) => at.map((time) => clock(time * 1000)) },
      { ...axis, grid, size: 58, space: 28, values: (_, ticks) => ticks.map(format) },
    ],
    series: [
      {},
      ...lines.map(({ tone }, index) => ({
        ...{ width: 1.75, spanGaps: true, points: { show: false } },
        stroke: () => colourOf(root, `.dot.${tone}`),
        fill: () => (index === 0 ? colourOf(root, `.dot.${tone}`).replace(")", ", 0.12)") : "transparent"),
      })),
    ],
    hooks: { setCursor: [({ cursor }) => point(cursor.idx ?? undefined)] },
  }
}

export const Chart = (props: Props): VNode => {
  const { title, times, lines, format, blank } = props
  const root = useRef<HTMLElement>(null)
  const plot = useRef<uPlot | undefined>(undefined)
  const [pointed, setPointed] = useState<number | undefined>(undefined)
  const dark = useMedia("(prefers-color-scheme: dark)")

  useEffect(() => {
    const frame = root.current?.querySelector(".plot") as HTMLElement
    const chart = new uPlot(optionsFor(root.current as HTMLElement, props, setPointed), [[], [], []], frame)
    const resizing = new ResizeObserver(() => chart.setSize({ width: frame.clientWidth, height: HEIGHT }))
    resizing.observe(frame)
    plot.current = chart
    return () => {
      resizing.disconnect()
      chart.destroy()
    }
  }, [])
  useEffect(
    () => plot.current?.setData([times.map((time) => time / 1000), ...lines.map(({ values }) => [...values])]),
    [times, lines, dark],
  )

  const shown = ({ values }: Line): string => {
    const value = pointed === undefined ? values.at(-1) : values[pointed]
    return typeof value === "number" ? format(value) : "–"
  }
  const isBlank = lines.every(({ values }) => values.filter((value) => value !== null).length < 2)
  return (
    <section class="card chart" aria-label={title} ref={root}>
      <header>
        <h2>{title}</h2>
        <span class="faint">{pointed !== undefined && clock(times[pointed] ?? 0)}</span>
      </header>
      <dl class="legend">
        {lines.map((line) => (
          <div key={line.label}>
            <dt>
              <i class={`dot ${line.tone}`} /> {line.label}
            </dt>
            <dd>{shown(line)}</dd>
          </div>
        ))}
      </dl>
      <div class={isBlank ? "plot blank" : "plot"} data-blank={blank} />
    </section>
  )
}
