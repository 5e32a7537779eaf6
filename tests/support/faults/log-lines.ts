import { onTestFinished, vi } from "vitest"

/** Gathers what Effect's default logger prints, until the test ends. */
export const captureLog = (): Array<string> => {
  const lines: Array<string> = []
  const spy = vi.spyOn(console, "log").mockImplementation((...parts) => void lines.push(parts.join(" ")))
  onTestFinished(() => spy.mockRestore())
  return lines
}
