import * as Schema from "effect/Schema"
import { describe, expect, it } from "vitest"
import { z } from "zod"
import type { AnySchema } from "../../core/codec.ts"
import { prepareJob } from "../../core/enqueue.ts"
import { defineJob } from "../../core/job.ts"

const roundTrip = async (payload: AnySchema | undefined, value: unknown) => {
  const job = defineJob("job", { payload })
  return job.internals.payload.decode((await prepareJob(job, value, undefined)).command.body)
}

const zodOrder = z.object({ items: z.array(z.object({ price: z.number() })) })

describe.each([
  ["an Effect Schema", Schema.Struct({ items: Schema.Array(Schema.Struct({ price: Schema.Finite })) })],
  ["a Standard Schema", zodOrder],
  ["an asynchronous Standard Schema", zodOrder.refine(async () => true)],
])("%s", (_, schema) => {
  it("carries a value that fits", async () => {
    expect(await roundTrip(schema, { items: [{ price: 1 }] })).toEqual({ items: [{ price: 1 }] })
  })

  it("names the job and the field of one that does not", async () => {
    await expect(roundTrip(schema, { items: [{ price: 1 }, { price: "2" }] })).rejects.toMatchObject({
      _tag: "InvalidPayload",
      path: "items[1].price",
      message: expect.stringContaining('Invalid payload for "job" at items[1].price: '),
    })
  })
})

it.each([
  ["void", Schema.Void, undefined],
  ["undefined", Schema.Undefined, undefined],
  ["null", Schema.NullOr(Schema.String), null],
  ["an empty string", Schema.String, ""],
  ["bytes", Schema.Uint8Array, new Uint8Array([1, 2])],
  ["a set", Schema.ReadonlySet(Schema.BigInt), new Set([1n])],
  ["Zod's void", z.void(), undefined],
  ["nothing, with no schema", undefined, undefined],
])("carries %s", async (_, schema, value) => {
  expect(await roundTrip(schema, value)).toEqual(value)
})

it("applies a Standard Schema's defaults and transforms once", async () => {
  const schema = z.object({ n: z.number().transform((n) => n + 1), tag: z.string().default("none") })
  expect(await roundTrip(schema, { n: 1 })).toEqual({ n: 2, tag: "none" })
})

it("refuses at enqueue a Date that a Standard Schema would refuse in the worker", async () => {
  await expect(roundTrip(z.object({ at: z.date() }), { at: new Date(0) })).rejects.toMatchObject({ path: "at" })
  expect(await roundTrip(z.coerce.date(), new Date(0))).toEqual(new Date(0))
})

it("takes a { decode, encode } pair, and reports what either throws", async () => {
  const pair = { encode: String, decode: (json: unknown) => new URL(String(json)) }
  expect(await roundTrip(pair, new URL("https://example.com/"))).toEqual(new URL("https://example.com/"))
  await expect(roundTrip(pair, "nowhere")).rejects.toThrow('Invalid payload for "job": Invalid URL')
})

it.each([[{}], [null], ["string"]])("refuses %j as a schema", (payload) => {
  expect(() => defineJob("job", { payload: payload as never })).toThrow("payload must be an Effect 4 Schema")
})

const loop: Record<string, unknown> = {}
loop.self = loop

it.each([
  [Number.NaN, "at a[0]: JSON cannot carry NaN"],
  [1n, "a bigint"],
  [() => {}, "a function"],
  [new Map(), "a Map"],
  [new TypeError("lost"), "an Error"],
  [new Uint8Array(1), "a Uint8Array"],
  [new Date(Number.NaN), "an invalid Date"],
  [loop, "at a[0].self: the value contains itself"],
  [JSON.parse("[".repeat(200) + "]".repeat(200)), "over the limit nesting"],
])("refuses in plain JSON what would be lost: case %#", async (value, message) => {
  await expect(roundTrip(undefined, { a: [value] })).rejects.toThrow(message)
})

it("measures a payload in bytes, against a limit that a definition can set", () => {
  const Small = defineJob("job", { maxPayloadBytes: 8 })
  expect(prepareJob(Small, "ééé", undefined)).toMatchObject({ command: { body: '"ééé"' } })
  expect(() => prepareJob(Small, "éééé", undefined)).toThrow("10 against at most 8")
  expect(() => prepareJob(defineJob("job"), "x".repeat(2 ** 20), undefined)).toThrow("payloadBytes")
})
