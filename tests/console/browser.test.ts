import type { Browser } from "playwright-core"
import { defineJob, handle } from "reelq/promises"
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest"
import { serveConsole } from "../../adapters/console/serve.ts"
import { ENTRY, TRANSITIONS } from "../../core/machine.ts"
import { startServer } from "../support/faults/server.ts"
import { openQueue } from "../support/reelq.ts"
import { until } from "../support/until.ts"
import { launchBrowser } from "./browser.ts"
import { mountIn } from "./hosts.ts"
import { bury } from "./support.ts"

let browser: Browser
beforeAll(async () => {
  browser = await launchBrowser()
}, 600_000)
afterAll(() => browser?.close())

/** `faults` gathers script errors, breaches of the page's policy, and requests that leave the console. */
const visit = async (url, options = {}) => {
  const page = await browser.newPage(options)
  onTestFinished(() => page.close())
  const faults = []
  page.on("pageerror", (error) => faults.push(error.message))
  page.on("console", (message) => /Content Security|Trusted/.test(message.text()) && faults.push(message.text()))
  page.on("request", (request) => request.url().startsWith(url.split("#")[0]) || faults.push(request.url()))
  await page.goto(url)
  // Not the whole body, whose script holds every text that the page can show.
  const see = (text, within = "#app") => until(async () => (await page.locator(within).textContent()).includes(text))
  const press = (name, within = "main") =>
    page.locator(within).getByRole("button", { name, exact: true }).first().click()
  return { page, faults, see, press }
}

const serve = async (reelq, options = {}) => {
  const { url, close } = await serveConsole(reelq, { port: 0, ...options })
  onTestFinished(close)
  return url
}

const markup = (field) => `"'><img src=x onerror=alert(1)><marquee>&amp;${field}`

it("finds a failed job, steps through its history and requeues it, with markup in every field", async () => {
  const reelq = await openQueue()
  const queue = markup("queue")
  const Child = defineJob(markup("child"), { queue })
  const Job = defineJob(markup("name"), {
    queue,
    maxAttempts: 2,
    backoff: { base: 1, max: 1 },
    deadLetterQueue: markup("dlq"),
  })
  let mended = false
  await reelq.work([
    handle(Child, () => markup("child result")),
    handle(Job, async (_, ctx) => {
      await ctx.step(markup("step"), async () => {
        await ctx.log(markup("log"))
        await ctx.progress(markup("progress"))
        return markup("step result")
      })
      await ctx.waitFor(markup("signal"))
      await ctx.call(markup("call"), Child, {})
      if (mended) return markup("result")
      throw Object.assign(new Error(markup("message")), { name: markup("error") })
    }),
  ])
  const options = { id: `${markup("id")}</script>`, key: markup("key"), metadata: { [markup("meta")]: markup("data") } }
  const job = await reelq.enqueue(Job, { [markup("field")]: markup("needle") }, options)
  await reelq.signal(job, markup("signal"), markup("signal payload"))
  await reelq.schedule(markup("schedule"), Job, markup("scheduled"), { cron: "0 0 1 1 *" })
  for await (const _ of reelq.subscribe(queue, { name: markup("subscriber"), from: "start" })) break
  await until(async () => (await reelq.get(job)).state === "failed")
  const steps = await reelq.replay(job)

  const { page, faults, see, press } = await visit(await mountIn("Express", reelq))
  const staysText = async (...fields) => {
    // JSON shows the first quote escaped.
    for (const field of fields) await see(markup(field).slice(1), "main")
    expect(await page.locator("img, marquee").count()).toBe(0)
  }
  await staysText("queue")
  for (const [name, ...fields] of [
    ["Workers", "queue"],
    ["Schedules", "schedule", "scheduled", "name"],
    ["Subscribers", "subscriber"],
    ["Dead letters", "error", "message", "name"],
  ]) {
    await page.getByRole("navigation").getByRole("link", { name }).click()
    await see(name, "h1")
    await staysText(...fields)
  }

  await page.getByLabel("Find a job").fill(markup("needle"))
  await page.keyboard.press("Enter")
  await see("Found 1 in all 2 jobs")
  await staysText("id", "name", "message")
  await page.locator("tbody a").first().click()
  await staysText("key", "dlq", "meta", "data", "field", "needle", "step", "log", "progress", "signal", "call", "child")

  const ways = [{ enqueued: ENTRY }, ...Object.values(TRANSITIONS)].flatMap((events) => Object.entries(events))
  const moving = ways.filter(([, targets]) => targets.some(({ target }) => target)).map(([type]) => type)
  const drawn = (await page.locator(".edge title").allTextContents()).flatMap((title) => title.split(", "))
  expect(new Set(drawn)).toEqual(new Set(moving))

  await page.getByRole("slider").focus()
  for (const [index, { event, state }] of steps.entries()) {
    await page.keyboard.press(index === 0 ? "Home" : "ArrowRight")
    await see(`event ${index + 1} of ${steps.length}`)
    expect(await page.locator(".node.current, .moment b, marquee").allTextContents()).toEqual([state, event.type])
  }

  await page.keyboard.press("Home")
  await until(() => page.url().endsWith("event=1"))
  await page.reload()
  await see(`event 1 of ${steps.length}`)

  mended = true
  await press("Requeue")
  await see("completed", ".heading")
  await staysText("result")
  expect(faults).toEqual([])
})

it("purges a group, requeues a filter, pauses, signals and cancels", async () => {
  const reelq = await openQueue()
  await bury(
    reelq,
    ["No user 1", "No user 2", "No user 3", "Disk full", "Timed out"].map((payload) => ({ payload })),
  )
  const { page, faults, see, press } = await visit(`${await serve(reelq)}#/dead`)
  await see("5 jobs in 3 groups")
  await press("Purge group")
  await see("Purge 3 jobs?")
  await page.keyboard.press("Escape")
  await page.locator("dialog").waitFor({ state: "detached" })
  await page.evaluate(() => location.assign("#/dead?queue=default"))
  await press("Purge group")
  await see("Purge 3 jobs?")
  await page.goBack()
  await page.locator("dialog").waitFor({ state: "detached" })
  expect((await reelq.counts("default")).failed).toBe(5)
  await press("Purge group")
  await press("Purge", "dialog")
  await see("2 jobs in 2 groups")

  await page.keyboard.press("/")
  await page.keyboard.type("disk\n")
  await see("1 job in 1 group")
  await press("Requeue matching")
  await press("Requeue", "dialog")
  await see("Requeued 1 job")
  expect(await reelq.counts("default")).toMatchObject({ failed: 1, pending: 1 })

  await page.getByRole("link", { name: "Overview" }).click()
  await see("It has jobs to run, and no worker")
  await press("Pause")
  await press("Pause", "dialog")
  await see("paused", "tbody")
  await press("Resume")
  await until(async () => !(await reelq.overview("default")).settings.paused)

  await page.getByRole("link", { name: "1 pending in default" }).click()
  await page.getByRole("link", { name: "doomed" }).click()
  await press("Signal")
  await page.getByLabel("Name").fill("go")
  await press("Send", "dialog")
  await see("signalled", ".events")
  await press("Cancel")
  await press("Cancel job", "dialog")
  await see("Cancelled on request")
  expect(faults).toEqual([])
})

it("turns pages, and searches further on request", async () => {
  const reelq = await openQueue()
  await reelq.enqueueMany(
    defineJob("x"),
    Array.from({ length: 200 }, (_, n) => ({ payload: "hay", id: `j${1000 + n}` })),
  )
  const url = await serve(reelq)
  const { page, see } = await visit(`${url}#/jobs?state=pending`)
  await page.getByRole("link", { name: "Next page" }).click()
  await see("j1050", "tbody")
  await page.goBack()
  await see("j1000", "tbody")

  await page.goto(`${url}#/jobs?q=hay`)
  await see("Search further")
  expect(await page.locator("tbody tr").count()).toBeLessThan(200)
  await until(async () => {
    await page.getByText("Search further").evaluateAll(([button]) => button?.click())
    return page.getByText("Found 200 in all 200 jobs").count()
  })
})

it("asks for the token, has no actions when read-only, and fits a phone", async () => {
  const reelq = await openQueue()
  await bury(reelq, [{ payload: "x".repeat(400), id: "y".repeat(200) }])
  const token = "a-token-of-some-length"
  const url = await serve(reelq, { token, readOnly: true })
  const { page, faults, see } = await visit(`${url}#/dead`, { viewport: { width: 360, height: 700 } })
  await page.getByLabel("token").fill("wröng")
  await page.keyboard.press("Enter")
  await see("That is not the token")
  await page.getByLabel("token").fill(token)
  await page.keyboard.press("Enter")

  const job = `job?queue=default&id=${"y".repeat(200)}`
  for (const [hash, text] of [
    ["dead", "1 job in 1 group"],
    ["", "Throughput"],
    ["jobs", "1 of 1 job"],
    [job, "Replay"],
  ]) {
    await page.goto(`${url}#/${hash}`)
    await see(text)
    expect(await page.getByRole("button", { name: /Requeue|Purge|Pause|Rerun/ }).count()).toBe(0)
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360)
  }
  const ground = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor)
  const light = await ground()
  await page.getByLabel("Switch between light and dark").click()
  await until(async () => (await ground()) !== light)
  expect(faults).toEqual([])
})

it("says when there is nothing and when Redis is down, and recovers by itself", async () => {
  const redis = await startServer()
  const reelq = await openQueue({ url: redis.url, storeTimeout: 1000 })
  const { page, faults, see } = await visit(await serve(reelq))
  await see("No queues yet")
  await redis.kill()
  await page.getByRole("link", { name: "Jobs" }).click()
  await see(`127.0.0.1:${redis.port}`, "[role=alert]")
  await redis.restart()
  await until(() => reelq.enqueue(defineJob("afterwards"), {}, { id: "a" }))
  await see("afterwards")
  await page.getByRole("alert").waitFor({ state: "detached" })
  expect(faults).toEqual([])
})
