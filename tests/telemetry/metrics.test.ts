import { createConsole, createMonitor } from "reelq/console"
import { defineJob, handle } from "reelq/promises"
import { expect, it } from "vitest"
import { startProxy } from "../support/faults/proxy.ts"
import { redisUrl } from "../support/redis.ts"
import { openQueue } from "../support/reelq.ts"
import { until } from "../support/until.ts"
import { listen, seriesIn, storedSpec } from "./support.ts"

const scrape = async (url: string, init?: RequestInit) => seriesIn(await (await fetch(`${url}/metrics`, init)).text())

it("gives the console's scraper each queue's gauges, totals and histograms, behind its token", async () => {
  const reelq = await openQueue()
  const Job = defineJob<boolean>("job", { queue: 'a"b\\c', maxAttempts: 2, backoff: { base: 0 } })
  await reelq.enqueueMany(Job, [
    { payload: true },
    { payload: true },
    { payload: false },
    { payload: true, delay: 60_000 },
  ])
  await (await reelq.work([handle(Job, (ok) => ok || Promise.reject("no"))], { burst: true })).done()
  await reelq.pause(Job.queue)
  const token = "a-token-of-some-length"
  const url = await listen(createConsole(reelq, { token, readOnly: true }).listener)
  const init = { headers: { authorization: `Bearer ${token}` } }

  expect((await fetch(`${url}/metrics`)).status).toBe(401)
  expect((await fetch(`${url}/metrics`, init)).headers.get("content-type")).toContain("text/plain; version=0.0.4")
  const queue = String.raw`queue="a\"b\\c"`
  // This is the second scrape, and counts nothing twice.
  expect(await scrape(url, init)).toMatchObject({
    ...{ reelq_store_up: 1, reelq_queues: 1, [`reelq_queue_paused{${queue}}`]: 1 },
    [`reelq_jobs{${queue},state="completed"}`]: 2,
    [`reelq_jobs{${queue},state="scheduled"}`]: 1,
    [`reelq_jobs{${queue},state="pending"}`]: 0,
    [`reelq_jobs_enqueued_total{${queue}}`]: 4,
    [`reelq_jobs_retried_total{${queue}}`]: 1,
    [`reelq_jobs_failed_total{${queue}}`]: 1,
    [`reelq_sampled_duration_seconds_bucket{${queue},le="60"}`]: 2,
    [`reelq_sampled_age_seconds_count{${queue}}`]: 2,
  })
})

it("stores the trace of a request to the HTTP API, unless it is malformed", async () => {
  const reelq = await openQueue()
  const url = await listen(createConsole(reelq).listener)
  const stored = async (headers: object) => {
    const init = { method: "POST", body: '{"name":"job"}', headers: { "content-type": "application/json", ...headers } }
    return (await storedSpec(reelq, await (await fetch(`${url}/api/jobs`, init)).json())).trace
  }
  const traceparent = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01"
  expect(await stored({ traceparent, tracestate: "a=1", cookie: "b=2" })).toEqual({ traceparent, tracestate: "a=1" })
  expect(await stored({ traceparent, baggage: "a".repeat(8193) })).toEqual({ traceparent })
  expect(await stored({ traceparent: "00-nonsense", tracestate: "a=1" })).toBeUndefined()
  expect(await stored({})).toBeUndefined()
})

it("is healthy while the worker fetches, and shows an outage without stale gauges", async () => {
  const proxy = await startProxy(redisUrl())
  const reelq = await openQueue({ url: proxy.url, storeTimeout: 2500 })
  const monitor = createMonitor(reelq, { stalledAfter: 300 })
  const url = await listen(monitor.listener)
  const health = async () => {
    const response = await fetch(`${url}/health`)
    return `${response.status} ${(await response.json()).workers.map(({ status }) => status)}`
  }
  expect(await health()).toBe("503 ")

  const Job = defineJob("watched")
  const worker = await reelq.work([handle(Job, () => {})], {
    lease: 100,
    shutdownGrace: 0,
    onAttempt: monitor.onAttempt,
  })
  monitor.watch(worker)
  await reelq.enqueue(Job, {})
  await until(async () => (await scrape(url))['reelq_jobs{queue="default",state="completed"}'] === 1)
  await until(async () => (await health()) === "200 ok")

  await proxy.stop()
  await until(async () => (await health()) === "503 stalled")
  const series = await scrape(url)
  expect(series).toMatchObject({
    reelq_store_up: 0,
    'reelq_attempts_total{queue="default",name="watched",outcome="completed"}': 1,
  })
  expect(Object.keys(series).filter((name) => name.startsWith("reelq_jobs"))).toEqual([])
  expect((await fetch(`${url}/`)).status).toBe(404)
  expect((await fetch(`${url}/health`, { method: "POST" })).status).toBe(405)
})

it("counts a worker with no room as healthy, and a stopped one not", async () => {
  const reelq = await openQueue()
  const monitor = createMonitor(reelq, { stalledAfter: 1 })
  const health = async () => (await monitor.fetch(new Request("http://localhost/ops/health"))).json()
  const Job = defineJob("long")
  const worker = await reelq.work([handle(Job, () => new Promise(() => {}))], { concurrency: 1, shutdownGrace: 0 })
  monitor.watch(worker)
  await reelq.enqueue(Job, {})
  await until(() => worker.info().active === 1 && Number(worker.info().sinceFetch) > 5)
  expect(await health()).toMatchObject({ ok: true, workers: [{ id: worker.id, active: 1 }] })
  await worker.stop()
  expect(await health()).toMatchObject({ ok: false, workers: [{ status: "stopped" }] })
})

it("folds job names past the 200th into one label, and loses no count", async () => {
  const monitor = createMonitor(await openQueue())
  const report = {
    id: "a",
    queue: "many",
    worker: "w",
    attempt: 1,
    outcome: "completed",
    age: 0,
    duration: 1500,
  } as const
  for (let n = 0; n < 1000; n++) monitor.onAttempt({ ...report, name: `name ${n}` })
  const series = seriesIn(await (await monitor.fetch(new Request("http://localhost/metrics"))).text())
  const counts = Object.entries(series).filter(([name]) => name.startsWith('reelq_attempts_total{queue="many"'))
  expect(counts.length).toBeLessThanOrEqual(201)
  expect(counts.reduce((sum, [, count]) => sum + count, 0)).toBe(1000)
  expect(series['reelq_attempt_duration_seconds_sum{queue="many",name="name 0"}']).toBe(1.5)
})

it("names what is wrong with its arguments", async () => {
  const reelq = await openQueue()
  expect(() => createMonitor(Promise.resolve(reelq))).toThrow("The monitor takes what `await connect()` gives")
  expect(() => createMonitor(reelq, { staledAfter: 1 })).toThrow("did you mean stalledAfter?")
  expect(() => createMonitor(reelq).watch(Promise.resolve())).toThrow("watch takes a worker")
})
