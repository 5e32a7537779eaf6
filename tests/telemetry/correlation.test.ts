import { connect, defineJob, handle } from "reelq/promises"
import { expect, it } from "vitest"
import { correlated } from "../../core/correlation.ts"
import { redisUrl } from "../support/redis.ts"
import { openQueue } from "../support/reelq.ts"
import { until } from "../support/until.ts"
import { storedSpec } from "./support.ts"

const Parent = defineJob("parent")
const Child = defineJob("child", { queue: "children" })

it("copies scalars that are not empty, as text that Redis can store", async () => {
  const paths = [
    "a.b",
    "zero",
    "no",
    "empty",
    "nil",
    "a",
    "list.0",
    "text.length",
    "constructor.name",
    "long",
    "broken",
  ]
  const reelq = await openQueue({ correlation: Object.fromEntries(paths.map((path) => [path, path])) })
  const job = await reelq.enqueue(Parent, {
    ...{ a: { b: "x" }, zero: 0, no: false, empty: "", nil: null, list: [1], text: "abc" },
    ...{ long: `a${"😀".repeat(100)}`, broken: "a\ud83d" },
  })
  expect((await storedSpec(reelq, job)).correlation).toEqual({
    ...{ "a.b": "x", zero: "0", no: "false" },
    ...{ long: `a${"😀".repeat(63)}`, broken: "a\ufffd" },
  })
  for (const payload of [undefined, null, "text", {}]) {
    expect((await storedSpec(reelq, await reelq.enqueue(Parent, payload))).correlation).toBeUndefined()
  }
})

it("applies to each job of a batch, to children and to scheduled jobs", async () => {
  const reelq = await openQueue({ correlation: { who: "who" } })
  const seen = new Set<string | undefined>()
  const parent = handle(Parent, async (_, ctx) => {
    await ctx.enqueue(Child, { who: "enqueued" })
    await ctx.call("call", Child, { who: "called" })
  })
  await reelq.schedule("tick", Child, { who: "scheduled" }, { cron: "* * * * * *" })
  await reelq.enqueueMany(Parent, [{ payload: { who: "one" } }, { payload: { who: "two" } }])
  await reelq.work([parent, handle(Child, () => {})], { onAttempt: ({ correlation }) => seen.add(correlation?.who) })
  await until(() => seen.size >= 5)
  expect([...seen].sort()).toEqual(["called", "enqueued", "one", "scheduled", "two"])
})

it("keeps 16 values, and prefers a trace header of the same name", () => {
  const names = Array.from({ length: 20 }, (_, index) => `n${index}`)
  const mappings = { absent: "absent", ...Object.fromEntries(names.map((name) => [name, "id"])) }
  const { correlation } = correlated({ name: "a", maxAttempts: 1, trace: { n1: "header" } }, '{"id":1}', mappings)
  expect(Object.keys(correlation ?? {})).toEqual(names.slice(0, 16))
  expect(correlation).toMatchObject({ n0: "1", n1: "header" })
})

it.each([
  [["user.id"], "correlation must be an object"],
  [{ user: "user..id" }, 'correlation of "user" must be a path'],
  [{ user: 7 }, 'correlation of "user" must be a path'],
  [{ "": "id" }, "A name in correlation must be a non-empty string"],
  [{ ["é".repeat(33)]: "id" }, "must be 64 bytes or fewer"],
])("refuses the mappings %j", async (correlation, message) => {
  await expect(connect({ url: redisUrl(), correlation })).rejects.toThrow(message)
})
