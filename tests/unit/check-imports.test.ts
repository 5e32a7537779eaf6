import { spawnSync } from "node:child_process"
import { mkdirSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "vitest"
import { checkFile } from "../../.ci/import-rules.ts"
import { tempFolder } from "../support/temp-folder.ts"

it.each([
  ["core/a.ts", 'import { b } from "../actors/b.ts"', "one way"],
  ["actors/a.ts", 'export type {\n  B,\n} from "../adapters/redis/b.ts"', "one way"],
  ["adapters/x/a.ts", 'await import(/* lazy */ "../../cli/b.ts")', "one way"],
  ["adapters/x/a.ts", 'import "../../index.ts"', "one way"],
  ["cli/a.ts", 'import "../tests/b.ts"', "only source"],
  ["core/a.ts", 'import { connect } from "reelq/promises"', "relative path"],
  ["adapters/redis-like/a.ts", 'import type { Redis } from "ioredis"', "import ioredis"],
  ["cli/a.ts", 'import { Effect } from "effect"', "by module"],
  ["core/a.ts", 'import { readFile } from "node:fs/promises"', "no I/O"],
  ["core/a.ts", 'const quote = /`/\nconst net = require("net")\nconst text = `a`', "no I/O"],
  ["utils/a.ts", "", "source belongs in"],
])("refuses in %s: %s", (path, text, problem) => {
  expect(checkFile(path, text)).toEqual([expect.stringContaining(problem)])
})

it.each([
  ["cli/a.ts", 'import "../adapters/x/b.ts"\nimport "../core/b.ts"'],
  ["adapters/rrq/a.ts", 'import { Redis } from "ioredis"'],
  ["core/a.ts", 'import "node:crypto"\nimport * as Effect from "effect/Effect"'],
  ["cli/a.ts", '/** import { Effect } from "effect" */\nconst template = `\nimport { defineJob } from "reelq"`'],
  ["tests/a.ts", 'import { Effect } from "effect"'],
])("allows in %s: %s", (path, text) => {
  expect(checkFile(path, text)).toEqual([])
})

it("fails as a command, naming the file and line", () => {
  const root = tempFolder()
  mkdirSync(join(root, "core"))
  writeFileSync(join(root, "core", "a.ts"), '\nimport "node:fs"')
  const run = spawnSync(process.execPath, ["--import", "tsx", ".ci/check-imports.ts", root], { encoding: "utf8" })
  expect(run.status).toBe(1)
  expect(run.stderr).toContain('core/a.ts:2: "node:fs"')
})
