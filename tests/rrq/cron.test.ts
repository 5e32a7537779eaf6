import { describe, expect, it } from "vitest"
import { readRrqToml } from "../../adapters/rrq/toml/read.ts"
import { dueTicks, nextTicks } from "../../core/cron.ts"
import { NEVER } from "../../core/rrq-cron.ts"
import { openQueue } from "../support/reelq.ts"

const entry = (schedule: string, more = "") => `[[cron_jobs]]\nfunction_name = "f"\nschedule = "${schedule}"\n${more}\n`
const read = (text: string) => readRrqToml(text, "rrq.toml", {})

/** A Thursday. */
const FROM = Date.UTC(2026, 0, 1)

const ticks = (schedule: string) =>
  (read(entry(schedule)).config.schedules ?? [])
    .flatMap((cron) => nextTicks({ timezone: "UTC", ...cron }, FROM, 3))
    .map((tick) => new Date(tick).toUTCString().replace(/( 00:00:00)? GMT/, ""))

describe("cron in rrq.toml", () => {
  it.each([
    ["0 0 * * 1-5", "Fri, 02 Jan 2026", "Mon, 05 Jan 2026", "Tue, 06 Jan 2026"],
    ["0 0 0 * * 1-5", "Sun, 04 Jan 2026", "Mon, 05 Jan 2026", "Tue, 06 Jan 2026"],
    ["0 0 13 * 5", "Fri, 02 Jan 2026", "Fri, 09 Jan 2026", "Tue, 13 Jan 2026"],
    ["0 0 0 13 * 6", "Fri, 13 Feb 2026", "Fri, 13 Mar 2026", "Fri, 13 Nov 2026"],
    ["0 0 0 ? feb-March/1 Tues,SAT", "Tue, 03 Feb 2026", "Sat, 07 Feb 2026", "Tue, 10 Feb 2026"],
    ["0 0 0 * * */3", "Sat, 03 Jan 2026", "Sun, 04 Jan 2026", "Wed, 07 Jan 2026"],
    ["35/20 5 9 * * *", "Thu, 01 Jan 2026 09:05:35", "Thu, 01 Jan 2026 09:05:55", "Fri, 02 Jan 2026 09:05:35"],
    ["0 0 0 29 2 * 2090-2100", "Fri, 29 Feb 2092", "Wed, 29 Feb 2096"],
    ["@weekly", "Sun, 04 Jan 2026", "Sun, 11 Jan 2026", "Sun, 18 Jan 2026"],
  ])("reads %s", (schedule, ...expected) => expect(ticks(schedule)).toEqual(expected))

  it.each([
    "0 0 0 L * *",
    "0 0 0 * * 2#1",
    "0 0 22-2 * * *",
    "*/0 * * * * *",
    "? * * * * *",
    "0 0 0 1 1 * 2020",
    "* *",
    "",
  ])("warns that %j never fires", (schedule) => {
    expect(read(entry(schedule))).toMatchObject({
      config: { schedules: [] },
      warnings: [expect.stringContaining("rrq.toml:3: cron_jobs[0].schedule never fires")],
    })
  })

  it("fires a last tick, and then no more", () => {
    const cron = { name: "f", cron: "0 0 0 1 1 * 2026", timezone: "UTC", dialect: "rrq" } as const
    expect(dueTicks(cron, "skip", FROM, FROM + 5)).toMatchObject({ run: [FROM], nextAt: NEVER })
  })

  it("keeps the digits of a long integer, and a float a float", () => {
    const params = 'params = { id = 1234567890123456789, f = 1.0, list = [2, 2.5, "x"], on = 2030-01-31 }'
    const { config } = read(`default_result_ttl_seconds = 9223372036854775807\n${entry("@daily", params)}`)
    expect(config.schedules?.[0]?.payload).toBe(
      '{"id":1234567890123456789,"f":1.0,"list":[2,2.5,"x"],"on":"2030-01-31"}',
    )
  })

  it("stores RRQ's rules with the schedule, and shares a unique key between a function's entries", async () => {
    const reelq = await openQueue()
    const text = `default_max_retries = 2\n${entry("0 0 0 1 1 * 2099", "unique = true")}${entry("@daily", "unique = true")}`
    for (const { name, job, payload, ...options } of read(text).config.schedules ?? []) {
      await reelq.schedule(name, job, payload, options)
    }
    expect(await reelq.schedules()).toMatchObject([{ name: "f", nextRuns: [Date.UTC(2099, 0, 1)] }, { name: "f:2" }])
    const job = await reelq.runSchedule("f")
    expect(await reelq.get(job)).toMatchObject({ maxAttempts: 2, deadLetterQueue: "default", payload: {} })
    expect(await reelq.runSchedule("f:2")).toMatchObject({ id: job.id, outcome: "duplicate" })
  })
})
