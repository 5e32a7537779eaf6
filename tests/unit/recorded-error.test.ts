import * as Data from "effect/Data"
import { expect, it } from "vitest"
import { z } from "zod"
import { codecFor } from "../../core/codec.ts"
import { LIMITS } from "../../core/limits.ts"
import { failureOf, recordError } from "../../core/recorded-error.ts"

const recorded = async (error: unknown) => JSON.parse(await recordError(error))

class Tagged extends Data.TaggedError("Tagged")<{ readonly code: number }> {}

it.each([
  [new TypeError("bad"), "TypeError", "bad"],
  ["text", "Error", "text"],
  [undefined, "Error", "undefined"],
  [{ _tag: "Plain", message: "words" }, "Plain", "words"],
  [{ status: 500n }, "Error", "500n"],
  [new Tagged({ code: 7 }), "Tagged", "code: 7"],
  [
    new AggregateError([new Error("refused on ::1"), new Error("refused on 127.0.0.1")]),
    "AggregateError",
    "refused on ::1; refused on 127.0.0.1",
  ],
  [new Proxy({}, { get: () => JSON.parse("") }), "Error", "cannot be read"],
])("records whatever is thrown: case %#", async (error, name, message) => {
  expect(await recorded(error)).toMatchObject({ name, message: expect.stringContaining(message) })
})

it("keeps the stacks of causes, even when they form a loop", async () => {
  const error = new Error("outer", { cause: new Error("inner") })
  Object.assign(error.cause as Error, { cause: error })
  expect((await recorded(error)).stack).toMatch(/^Error: outer\n +at [\s\S]*Caused by: Error: inner\n +at /)
})

it("cuts a huge error to the limit", async () => {
  const huge = Object.assign(new Error("\u0001".repeat(1e6)), { detail: "x".repeat(1e6) })
  const text = await recordError(huge, codecFor(z.object({ detail: z.string() }), "error"))
  expect(Buffer.byteLength(text)).toBeLessThanOrEqual(LIMITS.errorBytes)
  expect(JSON.parse(text)).toMatchObject({ name: "Error", message: expect.stringMatching(/…$/) })
})

it("gives back a declared error, unless its schema has changed since", async () => {
  const [before, after] = [z.object({ code: z.number() }), z.string()].map((schema) => codecFor(schema, "error"))
  const ending = { state: "failed", reason: "error", body: await recordError({ code: 7 }, before) } as const
  const job = { id: "x", queue: "q" }
  expect(await failureOf(job, ending, before)).toEqual({ code: 7 })
  expect(await failureOf(job, ending, after)).toMatchObject({ _tag: "JobFailed", reason: "error" })
})
