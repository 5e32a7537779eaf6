// After a change to the machine, write the diagram anew with: npx vitest run tests/docs/diagram --update
import { join } from "node:path"
import { expect, it } from "vitest"
import { ENTRY, TRANSITIONS } from "../../core/machine.ts"
import { JOB_STATES } from "../../core/states.ts"
import { ROOT, readPage } from "./pages.ts"

const PAGE = "docs/concepts.md"
const MERMAID = /```mermaid\n[\s\S]*?```/

/** Events that leave a job in its state are left out. */
const arrowsFrom = (from: string, ways: object) =>
  JOB_STATES.flatMap((to) => {
    const events = Object.entries(ways).filter(([, each]) => each.some(({ target = from }) => target === to))
    return to === from || events.length === 0 ? [] : [`  ${from} --> ${to}: ${events.map(([type]) => type).join(", ")}`]
  })

it("shows the machine as it is defined", async () => {
  const arrows = [
    arrowsFrom("[*]", { enqueued: ENTRY }),
    ...JOB_STATES.map((from) => arrowsFrom(from, TRANSITIONS[from])),
  ]
  const diagram = ["```mermaid", "stateDiagram-v2", ...arrows.flat(), "```"].join("\n")
  expect(readPage(PAGE)).toMatch(MERMAID)
  await expect(readPage(PAGE).replace(MERMAID, diagram)).toMatchFileSnapshot(join(ROOT, PAGE))
})
