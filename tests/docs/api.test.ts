import { defineJob, handle } from "reelq/promises"
import { testQueue } from "reelq/testing"
import { expect, it } from "vitest"
import { openQueue } from "../support/reelq.ts"
import { readPage } from "./pages.ts"

const sections = readPage("docs/api.md").split(/^## /m)

/** `make check` holds this report to the built package. */
const entryPoints = [...readPage("docs/surface/exports.api.md").matchAll(/^declare namespace (\w+) \{([^}]*)/gm)].map(
  ([, name, list]) => [name.replace("_", "/"), [...list.matchAll(/(\w+),?$/gm)].map(([, each]) => each)] as const,
)

const missing = (entryPoint: string, names: ReadonlyArray<string>) => {
  const section = sections.find((text) => text.split("\n")[0].includes(`\`${entryPoint}\``)) ?? ""
  return names.filter((name) => !new RegExp(`\`${name}[\`(.]`).test(section))
}

it("names every export under its entry point", () => {
  expect(entryPoints.map(([, names]) => names.length > 0)).toEqual([true, true, true, true, true])
  expect(entryPoints.flatMap(([entryPoint, names]) => missing(entryPoint, names))).toEqual([])
})

it("notices an export that is missing, or is under another entry point", () => {
  expect(missing("reelq", ["connect", "conn", "storeContract"])).toEqual(["conn", "storeContract"])
})

it("names every verb of a connection and of a handler's context", async () => {
  const { prefix: _prefix, url: _url, ...reelq } = await openQueue()
  const Members = defineJob<undefined, string[]>("members")
  const queue = await testQueue([
    handle(Members, (_, ctx) => [...Object.keys(ctx), ...Object.getOwnPropertyNames(Object.getPrototypeOf(ctx))]),
  ])
  const members = await queue.run(Members, undefined)
  await queue.close()
  expect(missing("reelq", [...Object.keys(reelq), ...members])).toEqual(["constructor"])
})
