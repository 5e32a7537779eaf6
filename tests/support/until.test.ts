import { expect, it } from "vitest"
import { until } from "./until.ts"

it("returns the first truthy value", async () => {
  const values = [undefined, 0, "found"]
  expect(await until(() => values.shift())).toBe("found")
})

it("times out on a condition that never settles", async () => {
  await expect(until(() => new Promise(() => {}), { timeout: 20 })).rejects.toThrow("Not true within 20 ms")
})

it("gives the last error as the cause", async () => {
  await expect(until(() => Promise.reject("down"), { timeout: 20 })).rejects.toMatchObject({ cause: "down" })
})
