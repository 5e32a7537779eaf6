import { defineJob, handle } from "reelq/promises"
import { expect, it } from "vitest"
import { groupIdOf } from "../../adapters/console/data/error-group.ts"
import { mergeGroups } from "../../adapters/console/data/merge-groups.ts"
import { healthOf } from "../../adapters/console/live/health.ts"
import { until } from "../support/until.ts"
import { bury, openConsole } from "./support.ts"

const Plain = defineJob("plain")
const many = (length, item) => Array.from({ length }, (_, index) => item(index))

it("pages through every queue's jobs once, without their payloads", async () => {
  const { reelq, steps } = await openConsole()
  await reelq.enqueueMany(
    Plain,
    many(130, (n) => ({ payload: "PAYLOAD", id: `j${n}`, queue: n % 2 ? "a.b" : "c" })),
  )
  const pages = await steps("jobs", { state: "pending" })
  const ids = pages.flatMap(({ jobs }) => jobs.map(({ id }) => id))
  expect([ids.length, new Set(ids).size, pages[0].total]).toEqual([130, 130, 130])
  expect(Math.max(...pages.map(({ jobs }) => jobs.length))).toBeLessThanOrEqual(50)
  expect(JSON.stringify(pages)).not.toContain("PAYLOAD")
})

it("searches ids, names, keys, metadata and payloads", async () => {
  const { reelq, find, view } = await openConsole()
  await reelq.enqueueMany(
    Plain,
    many(60, (n) => ({ payload: { n } })),
  )
  await reelq.enqueue(defineJob("Resize"), {}, { id: "by-name" })
  await reelq.enqueueMany(Plain, [
    { payload: {}, id: "by-key", key: "tenant-7" },
    { payload: {}, id: "by-metadata", metadata: { region: "eu-west" } },
    { payload: { deep: [{ note: 'say "Héllo"' }], userId: 42 }, id: "by-payload" },
  ])
  expect(await find({ text: "resize" })).toEqual(["by-name"])
  expect(await find({ text: "tenant-7" })).toEqual(["by-key"])
  expect(await find({ text: "EU-west" })).toEqual(["by-metadata"])
  expect(await find({ text: '"héllo"' })).toEqual(["by-payload"])
  expect(await find({ text: '"userId": 42' })).toEqual(["by-payload"])
  expect(await find({ text: "by-pay" })).toEqual(["by-payload"])
  expect(await find({ text: "by-key" })).toEqual(["by-key"])
  expect((await view("jobs", { text: "by-payload" })).body.jobs[0].id).toBe("by-payload")
  expect((await view("jobs", { cursor: "nonsense" })).status).toBe(400)
})

it.each([
  ["No user 12", "No user 3456", true],
  ["Mailbox ada@example.com is full", "Mailbox bob@example.org is full", true],
  ["connect ETIMEDOUT 10.0.0.1:587", "connect ETIMEDOUT 10.0.0.22:25", true],
  ["HTTP 404", "HTTP 500", false],
  ["No user 12", "No order 12", false],
])("groups %s with %s: %s", (one, other, together) => {
  expect(groupIdOf({ name: "Error", message: one }) === groupIdOf({ name: "Error", message: other })).toBe(together)
})

it("requeues a group and purges a filter, and takes nothing else", async () => {
  const { reelq, post, steps, find } = await openConsole()
  const sweep = async (name, filter) =>
    (await steps(name, filter, (_, body) => post(`/ui/${name}`, body))).reduce((sum, { done }) => sum + done, 0)
  await bury(reelq, [...many(450, (n) => ({ payload: `No user ${n}` })), ...many(3, () => ({ payload: "Disk full" }))])
  await bury(reelq, [{ payload: "No user 1", id: "elsewhere" }], "other")

  const found = await steps("errorGroups", {})
  const groups = mergeGroups(found.flatMap((step) => step.groups))
  expect(groups.map(({ queue, count }) => `${count} in ${queue}`)).toEqual([
    "450 in default",
    "3 in default",
    "1 in other",
  ])

  const endedBy = found[0].now
  await until(async () => (await reelq.overview("default")).now > endedBy)
  await bury(reelq, [{ payload: "Disk full", id: "later" }])
  expect((await post("/ui/purgeAll", { txet: "disk" })).status).toBe(400)
  expect(await sweep("purgeAll", { text: "disk", endedBy })).toBe(3)
  expect(await sweep("requeueAll", { queue: "default", group: groups[0].id, endedBy })).toBe(450)
  expect(await find({ state: "failed" })).toEqual(["later", "elsewhere"])
  expect((await reelq.counts("default")).pending).toBe(450)
})

it("does not purge a job that has been requeued meanwhile", async () => {
  const { reelq, post } = await openConsole()
  await bury(reelq, [{ payload: "boom", id: "a" }])
  const job = await reelq.requeue("a")
  expect((await post("/ui/remove", { ...job, state: "failed" })).status).toBe(409)
  expect((await reelq.get(job)).state).toBe("pending")
})

it("reruns a job, runs and removes a schedule, and removes a subscriber", async () => {
  const { reelq, post, view } = await openConsole()
  const { id, queue } = await reelq.enqueue(Plain, "first")
  await reelq.schedule("nightly", Plain, "tick", { cron: "0 0 1 1 *" })
  for await (const _ of reelq.subscribe(queue, { name: "audit", from: "start" })) break
  const copy = (await post("/ui/rerun", { id, queue })).body
  expect((await view("job", copy)).body.relatives).toMatchObject([{ role: "origin", id, job: { name: "plain" } }])
  expect((await reelq.get((await post("/ui/runSchedule", { name: "nightly" })).body)).payload).toBe("tick")
  await post("/ui/unschedule", { name: "nightly" })
  await post("/ui/unsubscribe", { queue, name: "audit" })
  expect([(await view("schedules")).body, (await view("subscribers")).body]).toEqual([[], []])
})

it("pushes counts, activity and the names that have no handler", async () => {
  const { reelq, ui, post, view } = await openConsole()
  const updates = []
  const { body } = await ui.fetch(new Request("http://localhost/ui/updates"))
  const reading = (async () => {
    for await (const chunk of body) updates.push(JSON.parse(Buffer.from(chunk).toString().slice("data: ".length)))
  })()
  await until(() => updates.at(-1)?.snapshot)

  await reelq.work([handle(Plain, () => {})])
  await reelq.enqueue(defineJob("stranger"), {})
  await Promise.all(
    (
      await reelq.enqueueMany(
        Plain,
        many(5, () => ({ payload: {} })),
      )
    ).map((job) => job.result()),
  )
  await until(async () => (await view("jobs", { text: "stranger" })).body.jobs[0].unhandledSince)
  await post("/ui/resume", { queue: "default" })
  await until(() => updates.at(-1).snapshot.queues[0].health.notes.includes('No handler for "stranger"'))

  const activity = updates.flatMap(({ points }) => points).flatMap((point) => point.activity)
  expect(activity.reduce((sum, { completed }) => sum + completed, 0)).toBe(5)
  expect(activity.flatMap(({ runs }) => runs)).toHaveLength(5)
  ui.close()
  await reading
})

it.each([
  ["healthy", {}, { completed: 99, failed: 1 }],
  ["healthy", { workers: 0, counts: { pending: 0, active: 0, retrying: 0 } }, {}],
  ["unhealthy", { workers: 0 }, {}],
  ["paused", { workers: 0, settings: { paused: true } }, {}],
  ["degraded", { oldestPendingAt: 0 }, {}],
  ["degraded", {}, { completed: 80, retried: 20 }],
  ["unhealthy", {}, { completed: 5, failed: 5 }],
])("calls a queue %s with %j and %j", (verdict, signs, recent) => {
  const queue = {
    now: 3_600_000,
    counts: { pending: 1, active: 0, retrying: 0 },
    settings: {},
    workers: 1,
    unhandled: [],
  }
  expect(healthOf({ ...queue, ...signs }, [{ completed: 0, retried: 0, failed: 0, ...recent }]).verdict).toBe(verdict)
})
