// Times the console's pages over 200,000 finished and 30,000 dead jobs: node --import tsx tests/bench/console.ts
import { loadavg } from "node:os"
import { parseArgs } from "node:util"
import { Redis } from "ioredis"
import { connect, defineJob, handle } from "reelq/promises"
import { serveConsole } from "../../adapters/console/serve.ts"
import { startRedis } from "../../adapters/testing/redis/start.ts"
import { launchBrowser } from "../console/browser.ts"
import { describeMachine } from "./machine.ts"
import { median } from "./statistics.ts"

const { values } = parseArgs({
  options: { finished: { type: "string", default: "200000" }, dead: { type: "string", default: "30000" } },
})
const ROUNDS = 7
const BATCH = 10_000
/** Of each kind, this many of the newest have a payload of 1 MB. */
const LARGE = 20

const redis = await startRedis({ docker: false })
const reelq = await connect({ url: redis.url })
const Job = defineJob<{ n: number; dies: boolean; text: string }>("send_email", { maxAttempts: 1 })
const handler = handle(Job, ({ n, dies }) => {
  if (dies) throw new Error(`${["No such user", "Mailbox full", "Timed out"][n % 3]}: ${n}`)
})

const fill = async (count: number, dies: boolean, text: string): Promise<void> => {
  for (let from = 0; from < count; from += BATCH) {
    const items = Array.from({ length: Math.min(BATCH, count - from) }, (_, n) => ({
      payload: { n: from + n, dies, text },
    }))
    await (await reelq.enqueueMany(Job, items))
      .at(-1)
      ?.result()
      .catch(() => {})
  }
}

await reelq.work([handler], { concurrency: 200 })
for (const [count, dies] of [
  [Number(values.finished), false],
  [Number(values.dead), true],
] as const) {
  await fill(count - LARGE, dies, "x".repeat(100))
  await fill(LARGE, dies, "x".repeat(1_000_000))
}
await reelq.schedule("nightly", Job, { n: 0, dies: false, text: "" }, { cron: "0 0 1 1 *" })
const [large] = (await reelq.list("default", { state: "failed", order: "newest", limit: 1 })).jobs
const [small] = (await reelq.list("default", { state: "failed", limit: 1 })).jobs

/** Each page's name, its link, the request behind it, and what shows that it is drawn. */
const PAGES = [
  ["Overview", "", "updates", "tbody"],
  ["Completed jobs", "jobs?state=completed", "jobs?state=completed", "tbody"],
  ["Failed jobs", "jobs?state=failed", "jobs?state=failed", "tbody"],
  ["Search, first step", "jobs?q=absent", "jobs?text=absent", ".pager"],
  ["Search by id", `jobs?q=${small?.id}`, `jobs?text=${small?.id}`, "tbody"],
  ["Dead letters, first step", "dead", "errorGroups", ".group"],
  ["A job", `job?queue=default&id=${small?.id}`, `job?queue=default&id=${small?.id}`, ".diagram"],
  ["A job of 1 MB", `job?queue=default&id=${large?.id}`, `job?queue=default&id=${large?.id}`, ".diagram"],
  ["Workers", "workers", "workers", "tbody"],
  ["Schedules", "schedules", "schedules", "tbody"],
] as const

const timed = async (work: () => Promise<unknown>): Promise<number> => {
  const start = performance.now()
  await work()
  return performance.now() - start
}

const summary = async (measure: () => Promise<number>): Promise<string> => {
  const times: Array<number> = []
  while (times.length < ROUNDS) times.push(await measure())
  return `${Math.round(median(times))} (${Math.round(Math.max(...times))})`
}

const answer = async (url: string): Promise<void> => {
  const response = await fetch(url)
  if (!response.ok) throw new Error(await response.text())
  if (!url.endsWith("updates")) return void (await response.text())
  for await (const _first of response.body ?? []) break
}

const plain = await serveConsole(reelq, { port: 0 })
const redacting = await serveConsole(reelq, { port: 0, redact: ["password"] })
const browser = await launchBrowser()
const page = await browser.newPage()

const draw = async (link: string, drawn: string): Promise<number> => {
  await page.goto(`${plain.url}#/nowhere`)
  await page.getByText("No such page").waitFor()
  return page.evaluate(`new Promise((resolve) => {
    const start = performance.now()
    const look = () => document.querySelector("${drawn}") ? resolve(performance.now() - start) : requestAnimationFrame(look)
    location.hash = "#/${link}"
    look()
  })`)
}

const admin = new Redis(redis.url)
const { completed, failed } = await reelq.counts("default")
console.log(await describeMachine(admin, []))
console.log(`${completed} completed and ${failed} dead jobs. Milliseconds: the median of ${ROUNDS}, and the slowest.\n`)
console.log("| Page | Server's answer | With redaction | Drawn in Chromium |\n|---|---|---|---|")
for (const [name, link, request, drawn] of PAGES) {
  const cells = [
    await summary(() => timed(() => answer(`${plain.url}ui/${request}`))),
    await summary(() => timed(() => answer(`${redacting.url}ui/${request}`))),
    await summary(() => draw(link, drawn)),
  ]
  console.log(`| ${name} | ${cells.join(" | ")} |`)
}
const grouping = await timed(async () => {
  await page.goto(`${plain.url}#/dead`)
  await page.getByText(`${failed.toLocaleString("en")} jobs in 3 groups`).waitFor({ timeout: 300_000 })
})
console.log(`\nAll dead letters grouped in ${Math.round(grouping)} ms. Load average ${loadavg()[0]?.toFixed(1)}.`)

admin.disconnect()
await Promise.all([browser.close(), plain.close(), redacting.close()])
await reelq.close()
await redis.stop()
