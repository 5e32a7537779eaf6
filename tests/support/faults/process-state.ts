import { spawnSync } from "node:child_process"
import { readFileSync } from "node:fs"

const stateLetter = (pid: number): string | undefined => {
  if (process.platform !== "linux") return String(spawnSync("ps", ["-o", "state=", "-p", String(pid)]).stdout).trim()[0]
  try {
    return /^State:\s+(\w)/m.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]
  } catch {
    return undefined
  }
}

/** A zombie counts as gone: in a container there may be nobody to reap an orphan. */
export const processState = (pid: number): "running" | "frozen" | "gone" => {
  const letter = stateLetter(pid)
  if (letter === undefined || letter === "Z") return "gone"
  return letter === "T" ? "frozen" : "running"
}
