import { expect, it, onTestFinished } from "vitest"
import { until } from "../until.ts"
import { type Child, spawnChild } from "./child.ts"
import { processState } from "./process-state.ts"

const ECHO = new URL("./fixtures/echo.ts", import.meta.url)

it("freezes, thaws and kills a TypeScript process", async () => {
  const child = spawnChild(ECHO, { args: ["now"] })
  await child.waitForOutput("ready now")
  child.freeze()
  await until(() => processState(child.pid) === "frozen")
  child.send("hello")
  child.thaw()
  expect(await until(() => child.messages[0])).toBe("hello")
  expect(await child.kill()).toEqual({ code: null, signal: "SIGKILL" })
})

it("shows the output of a process that ends too soon", async () => {
  const child = spawnChild(new URL("./fixtures/absent.ts", import.meta.url))
  await expect(child.waitForOutput("ready now")).rejects.toThrow("Cannot find module")
})

it("ends even a frozen process with its test", () => {
  // These hooks run last in, first out.
  onTestFinished(() => expect(processState(child.pid)).toBe("gone"))
  const child: Child = spawnChild(ECHO)
  child.freeze()
})
