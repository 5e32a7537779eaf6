import { expect, it } from "vitest"
import { spawnChild } from "../support/faults/child.ts"
import { ROWS } from "./rows/index.ts"

const runQuick = async (contenders: string): Promise<string> => {
  const bench = spawnChild(new URL("./main.ts", import.meta.url), { args: ["--quick", "--contenders", contenders] })
  const { code } = await bench.exited
  expect(code, bench.output()).toBe(0)
  expect(bench.output()).not.toMatch(/NaN|∞/)
  return bench.output()
}

it("runs the peers, with ratios", async () => {
  expect(await runQuick("bullmq,bee-queue,groupmq")).toMatch(/groupmq .*×/)
})

// This one runs what is in dist/, so it needs `make build` first.
it("runs every row on reelq", async () => {
  const output = await runQuick("reelq")
  for (const row of ROWS) expect(output).toContain(row.title)
  expect(output).toContain("% of the floor")
})
