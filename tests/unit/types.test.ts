import { expect, it } from "vitest"
import { runProcess } from "../support/run-process.ts"

it("makes a wrong payload, a wrong result and a missing service compile errors", async () => {
  const tsc = await runProcess("node_modules/.bin/tsc", ["--project", "tests/unit/types", "--pretty", "false"])
  expect(tsc).toMatchObject({ output: "", code: 0 })
})
