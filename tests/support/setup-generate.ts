import { execSync } from "node:child_process"
import type { TestProject } from "vitest/node"

/** Without this, a plain `npx vitest` would test the Lua as it was at the last build. */
export default function setup(project: TestProject): void {
  execSync("npm run --silent generate", { cwd: project.config.root, stdio: "inherit" })
}
