import { defineJob, handle } from "reelq/promises"
import { expect, it } from "vitest"
import { parseFields, redactorFor } from "../../adapters/console/data/redaction.ts"
import { until } from "../support/until.ts"
import { jobPath, openConsole } from "./support.ts"

const Child = defineJob("child", { maxAttempts: 1 })
const Parent = defineJob("parent", { maxAttempts: 1 })
const Echo = defineJob("echo")

const everyAnswer = async (redact) => {
  const context = await openConsole({ redact })
  const { reelq, get, view } = context
  await reelq.work([
    handle(Child, ({ password }) => Promise.reject(new Error(`Wrong: ${password}`))),
    handle(Echo, ({ users }) => ({ password: "SECRET-result", said: `Hello ${users[0].Password}` })),
    handle(Parent, async ({ card }, ctx) => {
      await ctx.log(`Charging ${card.number}`)
      await ctx.progress({ password: "SECRET-progress" })
      const step = await ctx.step("fetch", () => ({ password: "SECRET-step" }))
      const signal = await ctx.waitFor("go")
      const child = await ctx.call("child", Child, { password: "SECRET-child" }).catch((error) => error.message)
      throw new Error(`Declined ${card.number} ${step.password} ${signal.password} ${child}`)
    }),
  ])
  const payload = { card: { number: "SECRET-card", brand: "visa" }, number: "seven" }
  const options = { id: "parent", key: "SECRET-card", metadata: { password: "SECRET-metadata" } }
  const parent = await reelq.enqueue(Parent, payload, options)
  const echo = await reelq.enqueue(Echo, { users: [{ Password: "SECRET-nested" }] })
  await reelq.signal(parent, "go", { password: "SECRET-signal" })
  await reelq.schedule("nightly", Echo, { password: "SECRET-schedule" }, { cron: "0 0 1 1 *" })
  await echo.result()
  await until(async () => (await reelq.get(parent)).state === "failed")

  const answers = await Promise.all([
    ...[parent, echo].flatMap(({ id, queue }) => [
      ...["", "/result", "/history"].map((route) => get(jobPath({ id, queue }) + route)),
      view("job", { id, queue }),
      view("jobs", { text: id }),
    ]),
    ...["jobs", "errorGroups", "schedules", "workers"].map((name) => view(name)),
  ])
  expect(answers.map(({ status }) => status)).toEqual(answers.map(() => 200))
  return { ...context, parent, text: answers.map(({ text }) => text).join("\n") }
}

it("shows all nine values when nothing is to be redacted", async () => {
  const { text, find } = await everyAnswer([])
  expect(new Set(text.match(/SECRET-[a-z]+/g)).size).toBe(9)
  expect(await find({ text: "secret-card" })).toEqual(["parent"])
})

it("sends a named field's value on no route, and lets no search find it", async () => {
  const { text, find, get, parent, steps } = await everyAnswer(["password", "card.number"])
  expect(text.match(/.{0,80}SECRET.{0,20}/g)).toBeNull()
  expect((await get(jobPath(parent))).body.payload).toEqual({
    card: { number: "[redacted]", brand: "visa" },
    number: "seven",
  })
  expect(await find({ text: "secret" })).toEqual([])
  expect((await steps("errorGroups", { text: "secret" })).flatMap(({ groups }) => groups)).toEqual([])
  expect(await find({ text: "visa" })).toEqual(["parent"])
})

it("hides a parent's value in the jobs that it starts", async () => {
  const { reelq, view, find } = await openConsole({ redact: ["password"] })
  await reelq.work([
    handle(Child, ({ dsn }) => Promise.reject(new Error(`Cannot reach ${dsn}`))),
    handle(Parent, async ({ password }, ctx) => {
      await ctx.enqueue(Echo, { dsn: `db://u:${password}@h` }, { delay: "1 hour" })
      return ctx.call("child", Child, { dsn: `db://u:${password}@h` })
    }),
  ])
  await expect((await reelq.enqueue(Parent, { password: "SECRET" })).result()).rejects.toThrow("SECRET")

  const text = (await view("jobs")).text + (await view("errorGroups")).text
  expect(text).toContain("Cannot reach db://u:[redacted]@h")
  expect(text).not.toContain("SECRET")
  expect(await find({ text: "secret" })).toEqual([])
})

it.each([
  ['a"b c', 'got "a\\"b c"', 'got "[redacted]"'],
  ["p@ss word", "GET /?p=p%40ss%20word", "GET /?p=[redacted]"],
  ["0123456789abcdefghijklmnopqrstuvwxyz", "cut 0123456789abcdefghijklmnopqr…", "cut [redacted]…"],
  [{ pin: 4821 }, "pin 4821 is wrong", "pin [redacted] is wrong"],
  [undefined, "{ password: 'from elsewhere', user: 'ada' }", "{ password: [redacted], user: 'ada' }"],
])("takes %j out of the text %s", (password, message, shown) => {
  const job = { payload: { password }, error: { message } }
  expect(redactorFor(parseFields(["password"]), [job])(job).error.message).toBe(shown)
})
