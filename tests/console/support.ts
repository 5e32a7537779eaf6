import { type ConsoleOptions, createConsole } from "reelq/console"
import { defineJob, handle } from "reelq/promises"
import { onTestFinished } from "vitest"
import { openQueue } from "../support/reelq.ts"
import { until } from "../support/until.ts"

export const jobPath = ({ queue, id }) => `/api/queues/${encodeURIComponent(queue)}/jobs/${encodeURIComponent(id)}`

/** A console on a fresh prefix, called through its fetch handler. */
export const openConsole = async (options: ConsoleOptions = {}) => {
  const reelq = await openQueue()
  const ui = createConsole(reelq, options)
  onTestFinished(ui.close)
  const send = async (path, init = {}) => {
    const response = await ui.fetch(new Request(`http://localhost${path}`, init))
    const text = await response.text()
    const isJson = response.headers.get("content-type")?.includes("json")
    return { status: response.status, headers: response.headers, text, body: isJson ? JSON.parse(text) : undefined }
  }
  const get = (path, headers = {}) => send(path, { headers })
  const post = (path, body = {}, headers = {}) => send(path, { method: "POST", body: JSON.stringify(body), headers })
  const view = (name, params = {}) => get(`/ui/${name}?${new URLSearchParams(params)}`)

  /** Every step of a scan. */
  const steps = async (name, filter, call = view) => {
    const all = []
    do {
      const { status, body, text } = await call(name, {
        ...filter,
        ...(all.length > 0 && { cursor: all.at(-1).cursor }),
      })
      if (status !== 200) throw new Error(text)
      all.push(body)
    } while (all.at(-1).cursor !== undefined)
    return all
  }
  const find = async (filter) => (await steps("jobs", filter)).flatMap(({ jobs }) => jobs.map(({ id }) => id))
  return { reelq, ui, send, get, post, view, steps, find }
}

/** Dead-letters one job for each item, with the item's payload as its error's message. */
export const bury = async (reelq, items, queue = "default") => {
  const Doomed = defineJob<string>("doomed", { queue, maxAttempts: 1 })
  const before = (await reelq.counts(queue)).failed
  await reelq.enqueueMany(Doomed, items)
  const worker = await reelq.work([handle(Doomed, (message) => Promise.reject(new Error(message)))], {
    concurrency: 100,
  })
  await until(async () => (await reelq.counts(queue)).failed === before + items.length)
  await worker.stop()
}
