import { readFileSync } from "node:fs"
import { describe, expect, it } from "vitest"
import { CONFIG_KEYS, WATCH_KEYS } from "../../cli/config/check.ts"
import { VARIABLES } from "../../cli/config/environment.ts"
import { buildProgram } from "../../cli/program.ts"
import { commandAt, LEAVES, PAGE, withReference } from "./reference.ts"

const wordsOf = (example: string) => {
  const [command] = example.slice(example.indexOf("reelq ")).split(" | ")
  return Array.from(
    command.matchAll(/'([^']*)'|"([^"]*)"|\S+/g),
    ([word, single, double]) => single ?? double ?? word,
  ).slice(1)
}

describe("the docs", () => {
  it("match --help (to regenerate: node --import tsx tests/cli/write-reference.ts)", () => {
    const page = readFileSync(PAGE, "utf8")
    expect(page).toBe(withReference(page))
  })

  it.each(LEAVES.flatMap(({ path, spec }) => spec.examples.map((example) => [example, path] as const)))(
    "has an example that parses: %s",
    async (example, path) => {
      const program = buildProgram()
      let reached = false
      commandAt(path, program).action(() => {
        reached = true
      })
      await program.parseAsync(wordsOf(example), { from: "user" })
      expect(reached).toBe(true)
    },
  )

  it("name every key and variable of the config", () => {
    const page = readFileSync(new URL("configuration.md", PAGE), "utf8")
    const names = [...CONFIG_KEYS, ...WATCH_KEYS, ...Object.keys(VARIABLES)]
    expect(names.filter((name) => !page.includes(`\`${name}\``))).toEqual([])
  })
})
