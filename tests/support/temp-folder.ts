import { mkdtempSync, realpathSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { onTestFinished } from "vitest"

/** An empty folder that goes with the test. Its path has no links, so it equals what a child process reports. */
export const tempFolder = (): string => {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "reelq-test-")))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}
