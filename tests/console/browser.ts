import { spawnSync } from "node:child_process"
import { fileURLToPath } from "node:url"
import { type Browser, chromium } from "playwright-core"

const SCRIPT = fileURLToPath(new URL("../../.ci/get-chromium.sh", import.meta.url))

/** The script prints the browser's path, and first fetches one if there is none. */
export const launchBrowser = (): Promise<Browser> => {
  const { status, stdout, stderr } = spawnSync("sh", [SCRIPT], { encoding: "utf8" })
  if (status !== 0) throw new Error(`No Chromium: ${stderr}`)
  return chromium.launch({ executablePath: stdout.trim() })
}
