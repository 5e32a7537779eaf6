// Where the diagram's boxes stand, and how an arrow runs between two. The arrows themselves come from the machine.
import type { Edge } from "../../../protocol.ts"

export interface Point {
  readonly x: number
  readonly y: number
}

export interface Box extends Point {
  readonly width: number
  readonly height: number
}

/** Along the job's way, from 0 to 1, and across it, from -1 to 1. */
const PLACES: Readonly<Record<Edge["from"], readonly [number, number]>> = {
  entry: [0, 0],
  scheduled: [0.19, -1],
  waiting: [0.19, 1],
  pending: [0.36, 0],
  retrying: [0.5, -1],
  active: [0.68, 0],
  cancelled: [1, -1],
  completed: [1, 0],
  failed: [1, 1],
}

/** A phone gets the same drawing, turned to run downwards. */
export const canvasOf = (upright: boolean): Pick<Box, "width" | "height"> =>
  upright ? { width: 360, height: 430 } : { width: 700, height: 310 }

export const boxOf = (node: Edge["from"], upright: boolean): Box => {
  const [along, across] = PLACES[node]
  const size = node === "entry" ? { width: 12, height: 12 } : { width: upright ? 92 : 104, height: 34 }
  return upright
    ? { ...size, x: 180 + across * 120, y: 12 + along * 395 }
    : { ...size, x: 12 + along * 628, y: 155 + across * 112 }
}

/** The box around some others. */
export const frameOf = (boxes: ReadonlyArray<Box>, padding: number): Box => {
  const left = Math.min(...boxes.map(({ x, width }) => x - width / 2)) - padding
  const right = Math.max(...boxes.map(({ x, width }) => x + width / 2)) + padding
  const top = Math.min(...boxes.map(({ y, height }) => y - height / 2)) - padding
  const bottom = Math.max(...boxes.map(({ y, height }) => y + height / 2)) + padding
  return { x: (left + right) / 2, y: (top + bottom) / 2, width: right - left, height: bottom - top }
}

const GAP = 3

/** Where a line from a box's middle to a point leaves the box. */
const rim = (box: Box, towards: Point): Point => {
  const [dx, dy] = [towards.x - box.x, towards.y - box.y]
  const share = Math.min((box.width / 2 + GAP) / Math.abs(dx), (box.height / 2 + GAP) / Math.abs(dy))
  return { x: box.x + dx * share, y: box.y + dy * share }
}

/** The point of a frame that is nearest to a box outside it. */
export const nearestOn = (frame: Box, { x, y }: Point): Box => {
  const clamp = (value: number, middle: number, size: number): number =>
    Math.max(middle - size / 2, Math.min(middle + size / 2, value))
  return { x: clamp(x, frame.x, frame.width), y: clamp(y, frame.y, frame.height), width: -GAP, height: -GAP }
}

export interface Arrow {
  readonly line: string
  readonly head: string
  readonly middle: Point
}

/** A bent arrow keeps to its left, so that two between the same boxes stay apart. */
export const arrowOf = (from: Box, to: Box, bend: number): Arrow => {
  const length = Math.hypot(to.x - from.x, to.y - from.y)
  const control = {
    x: (from.x + to.x) / 2 + ((to.y - from.y) / length) * bend,
    y: (from.y + to.y) / 2 - ((to.x - from.x) / length) * bend,
  }
  const [start, end] = [rim(from, control), rim(to, control)]
  const angle = Math.atan2(end.y - control.y, end.x - control.x)
  const barb = (turn: number): string => `${end.x - 9 * Math.cos(angle + turn)} ${end.y - 9 * Math.sin(angle + turn)}`
  return {
    line: `M${start.x} ${start.y}Q${control.x} ${control.y} ${end.x} ${end.y}`,
    head: `M${end.x} ${end.y}L${barb(0.4)}L${barb(-0.4)}Z`,
    middle: { x: (start.x + 2 * control.x + end.x) / 4, y: (start.y + 2 * control.y + end.y) / 4 },
  }
}
