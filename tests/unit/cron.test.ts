import fc from "fast-check"
import { expect, it } from "vitest"
import { checkCron, dueTicks, nextTick, nextTicks } from "../../core/cron.ts"

const cronOf = (cron: string, timezone = "UTC", name = "s") => ({ name, cron, timezone })
const START = Date.UTC(2026, 0, 1)

/** Parses afresh at each tick, as workers do. */
const step = (cron: string, timezone: string, from: string, count: number) => {
  let at = Date.parse(from)
  return Array.from({ length: count }, () => {
    at = nextTick(cronOf(cron, timezone), at)
    return new Date(at).toLocaleString("sv", { timeZone: timezone }).slice(5, 16)
  })
}

it.each([
  ["*/20 * * * * *", "2026-01-01T00:00:20"],
  ["15 9-17/4 * FEB mon-fri", "2026-02-02T09:15:00"],
  ["  0\t0 L * *\n", "2026-01-31T00:00:00"],
  ["0 9 * * 1#1", "2026-01-05T09:00:00"],
  ["0 0 29 2 *", "2028-02-29T00:00:00"],
  ["@hourly", "2026-01-01T01:00:00"],
  ["@daily", "2026-01-02T00:00:00"],
  ["@midnight", "2026-01-02T00:00:00"],
  ["@weekly", "2026-01-04T00:00:00"],
  ["@monthly", "2026-02-01T00:00:00"],
  ["@yearly", "2027-01-01T00:00:00"],
  ["@annually", "2027-01-01T00:00:00"],
])("reads %j", (cron, first) => {
  expect(checkCron(cronOf(cron), START)).toEqual([])
  expect(nextTicks(cronOf(cron), START, 10)[0]).toBe(Date.parse(`${first}Z`))
})

it.each([
  ["", "needs five fields"],
  ["* * * *", "needs five fields"],
  ["* * * * * * *", "needs five fields"],
  ["0 25 * * *", "0-23"],
  ["0 0 30 2 *", "cannot be used"],
  ["0 0 31 2,4 *", "cannot be used"],
  ["*/0 * * * *", "cannot be used"],
  ["@reboot", "cannot be used"],
  [undefined, "is not a cron expression"],
])("refuses %j", (cron, message) => {
  expect(() => checkCron(cronOf(cron as string), START)).toThrow(message)
})

it("picks H by the schedule's name, the same in every process", () => {
  const tickOf = (name: string) => nextTick(cronOf("H H * * *", "UTC", name), START)
  expect(tickOf("a")).toBe(tickOf("a"))
  expect(tickOf("a")).not.toBe(tickOf("b"))
})

it.each([
  ["an hour later on the day that lacks it", "30 2 * * *", "2026-03-07", ["03-07 02:30", "03-08 03:30", "03-09 02:30"]],
  ["on the Sunday of the change", "0 8 * * 0", "2026-03-01", ["03-01 08:00", "03-08 08:00", "03-15 08:00"]],
  ["once in the repeated hour", "30 1 * * *", "2026-10-31", ["10-31 01:30", "11-01 01:30", "11-02 01:30"]],
])("around daylight saving, fires a fixed time %s", (_, cron, from, ticks) => {
  expect(step(cron, "America/New_York", from, 3)).toEqual(ticks)
})

const CHANGES = [
  ["America/New_York", "2026-03-08"],
  ["America/New_York", "2026-11-01"],
  ["Europe/London", "2026-03-29"],
  ["Europe/Paris", "2026-10-25"],
  ["Australia/Lord_Howe", "2026-04-05"],
  ["Australia/Lord_Howe", "2026-10-04"],
  ["America/Santiago", "2026-09-06"],
] as const

it.each(CHANGES)("fires a fixed time once a local day in %s around %s, however late workers look", (zone, day) => {
  const property = fc.property(fc.nat(3), fc.nat(59), fc.nat(7_200_000), (hour, minute, late) => {
    const cron = cronOf(`${minute} ${hour} * * *`, zone)
    let at = nextTick(cron, Date.parse(day) - 3 * 86_400_000)
    const days = Array.from({ length: 6 }, () => {
      const due = dueTicks(cron, "once", at, at + late)
      at = due.nextAt
      return due.run.map((tick) => Date.parse(new Date(tick).toLocaleDateString("sv", { timeZone: zone })) / 86_400_000)
    }).flat()
    expect(days.map((each) => each - (days[0] ?? 0))).toEqual([0, 1, 2, 3, 4, 5])
  })
  fc.assert(property, { seed: 1, numRuns: 20 })
})

it("loses and repeats no tick of a busy schedule when the clocks go forward", () => {
  const ticks = step("20,40 1-3 * * *", "America/New_York", "2026-03-08T06:30Z", 4)
  expect(ticks).toEqual(["03-08 01:40", "03-08 03:20", "03-08 03:40", "03-09 01:20"])
  expect(step("30 2 8 3 *", "America/New_York", "2025-04-01", 2)).toEqual(["03-08 03:30", "03-08 02:30"])
})

it("keeps an hourly schedule hourly through the repeated hour", () => {
  expect(step("0 * * * *", "America/New_York", "2026-11-01T04:30Z", 3)).toEqual([
    "11-01 01:00",
    "11-01 01:00",
    "11-01 02:00",
  ])
})

it("accounts for every tick of an outage, and catches up with the latest", () => {
  const property = fc.property(
    fc.integer({ min: 11_000, max: 6e6 }),
    fc.integer({ min: 1, max: 20 }),
    (outage, catchUp) => {
      const all = Array.from({ length: Math.floor(outage / 60_000) + 1 }, (_, index) => START + 60_000 * index)
      const run = all.slice(-catchUp)
      expect(dueTicks(cronOf("* * * * *"), { catchUp }, START, START + outage)).toEqual({
        ...{ run, skipped: all.length - run.length, lastAt: all.at(-1), nextAt: START + 60_000 * all.length },
      })
    },
  )
  fc.assert(property, { seed: 1, numRuns: 30 })
})

it("finds the latest ticks of a year's outage without counting them all", () => {
  const now = START + 365 * 86_400_000
  expect(dueTicks(cronOf("* * * * * *"), { catchUp: 2 }, START, now).run).toEqual([now - 1000, now])
})

it("takes a tick that is a few seconds late as on time", () => {
  expect(dueTicks(cronOf("@daily"), "skip", START, START + 10_000).run).toEqual([START])
  expect(dueTicks(cronOf("@daily"), "skip", START, START + 10_001).run).toEqual([])
})
