import { defineJob, handle } from "reelq/promises"
import { expect, it } from "vitest"
import { z } from "zod"
import { until } from "../support/until.ts"
import { jobPath, openConsole } from "./support.ts"

it("enqueues, signals, awaits and tells the history of a job", async () => {
  const { reelq, get, post } = await openConsole()
  const Approve = defineJob("approve", { queue: "orders" })
  await reelq.work([handle(Approve, async (payload, ctx) => ({ payload, by: await ctx.waitFor("go") }))])

  const created = await post("/api/jobs", { name: "approve", queue: "orders", payload: { a: [] }, priority: "high" })
  expect(created).toMatchObject({ status: 201, body: { queue: "orders", outcome: "enqueued" } })
  const path = jobPath(created.body)
  await until(async () => (await get(path)).body.state === "waiting")
  expect(await get(`${path}/result?timeout=0`)).toMatchObject({
    status: 202,
    body: { state: "waiting", priority: "high" },
  })

  const waiting = get(`${path}/result`)
  expect((await post(`${path}/signal`, { name: "go", payload: "ada" })).status).toBe(204)
  expect(await waiting).toMatchObject({ status: 200, body: { result: { payload: { a: [] }, by: "ada" } } })
  const states = (await get(`${path}/history`)).body.map(({ state }) => state)
  expect([...new Set(states)]).toEqual(["pending", "active", "waiting", "completed"])
})

it.each(["plain", "a/b?c#d", "100%", "%2F", "ünï 😀", "a+b c"])("reaches and cancels the job %s", async (id) => {
  const { get, post } = await openConsole()
  const job = { id, queue: "a%20b c" }
  expect((await post("/api/jobs", { name: "x", ...job })).status).toBe(201)
  expect(await post("/api/jobs", { name: "x", ...job })).toMatchObject({ status: 200, body: { outcome: "duplicate" } })
  expect((await post(`${jobPath(job)}/cancel`)).status).toBe(204)
  expect(await get(`${jobPath(job)}/result`)).toMatchObject({ status: 200, body: { ...job, state: "cancelled" } })
  expect(await post(`${jobPath(job)}/cancel`)).toMatchObject({ status: 409, body: { error: { type: "WrongState" } } })
})

it.each(
  [
    ["{", 400, "not JSON"],
    ["[]", 400, "must be an object"],
    ["", 400, "name must be a non-empty string"],
    ['{"name":"x","dealy":5}', 400, "did you mean delay?"],
    ['{"name":"x","delay":"soon"}', 400, "delay must be"],
    ['{"name":"x","unique":null}', 400, "unique"],
    ['{"name":"x","runAt":"2030-01-01T09:00"}', 400, "with a zone"],
    ['{"name":"x","runAt":"2030-02-31T09:00Z"}', 400, "2030-02-31"],
    ['{"name":"x","payload":{"id":9007199254740993}}', 400, "send it as a string"],
    [`{"name":"x","payload":"${"x".repeat(1_100_000)}"}`, 413, "payloadBytes"],
    [`{"name":"x","payload":"${"x".repeat(2_200_000)}"}`, 413, "maxBodyBytes"],
  ].map(([body, status, message]) => ({ body, status, message })),
)("refuses with $status: $message", async ({ body, status, message }) => {
  const { reelq, send } = await openConsole()
  const answer = await send("/api/jobs", { method: "POST", body })
  expect([answer.status, answer.body.error.message]).toEqual([status, expect.stringContaining(message)])
  expect(await reelq.queues()).toEqual([])
})

it("reads a body however its file was saved", async () => {
  const { reelq, send } = await openConsole()
  const text =
    '\ufeff{\r\n"name":"x","runAt":"2030-01-01T09:00:00+01:00",\r\n\r\n"payload":"é \\"12345678901234567890"}\r\n'
  for (const body of [Buffer.from(text), Buffer.from(text, "utf16le"), Buffer.from(text, "utf16le").swap16()]) {
    const job = await reelq.get((await send("/api/jobs", { method: "POST", body })).body)
    expect(job).toMatchObject({ payload: 'é "12345678901234567890', runAt: Date.UTC(2030, 0, 1, 8) })
  }
})

it("holds callers to the jobs that it was given", async () => {
  const Email = defineJob("email", { queue: "mail", maxAttempts: 2, payload: z.object({ to: z.string() }) })
  const { reelq, post } = await openConsole({ jobs: [Email] })
  expect((await post("/api/jobs", { name: "emial" })).body.error.message).toContain("did you mean email?")
  expect(await post("/api/jobs", { name: "email", payload: { to: 1 } })).toMatchObject({ status: 422 })
  const { body } = await post("/api/jobs", { name: "email", payload: { to: "ada" } })
  expect(await reelq.get(body)).toMatchObject({ queue: "mail", maxAttempts: 2, payload: { to: "ada" } })
})

it("tells a full queue, a missing job and a closed connection apart", async () => {
  const { reelq, get, post } = await openConsole()
  await reelq.configure("default", { maxBacklog: 0 })
  expect((await post("/api/jobs", { name: "x" })).status).toBe(429)
  expect((await get("/api/queues/default/jobs/none/result")).status).toBe(404)
  await reelq.close()
  expect(await post("/api/jobs", { name: "x" })).toMatchObject({
    status: 503,
    body: { error: { outcomeUnknown: false } },
  })
})

it("answers those who wait when it is closed", async () => {
  const { ui, get, post } = await openConsole()
  const waiting = get(`${jobPath((await post("/api/jobs", { name: "x" })).body)}/result?timeout=300000`)
  ui.close()
  expect((await waiting).status).toBe(202)
})

it("describes each route with the status that it gives", async () => {
  const { get, post } = await openConsole()
  const { paths, components } = (await get("/api/openapi.json")).body
  const seen = []
  for (const [index, [path, { parameters: _, ...methods }]] of Object.entries<Record<string, object>>(
    paths,
  ).entries()) {
    const { body } = await post("/api/jobs", { name: "x", id: `job${index}` })
    const url = `/api${path.replace("{queue}", body.queue).replace("{id}", body.id)}?timeout=0`
    for (const [method, { operationId, responses }] of Object.entries(methods)) {
      const { status } = await (method === "get" ? get(url) : post(url, { name: "x" }))
      expect(Object.keys(responses)).toContain(String(status))
      seen.push(operationId)
    }
  }
  expect(seen).toEqual(["enqueue", "getJob", "awaitResult", "getHistory", "cancel", "signal"])
  for (const [, name] of JSON.stringify(paths).matchAll(/schemas\/(\w+)/g))
    expect(components.schemas).toHaveProperty(name)
})
