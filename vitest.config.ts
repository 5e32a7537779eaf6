import { fileURLToPath } from "node:url"
import { defineConfig } from "vitest/config"

const root = fileURLToPath(new URL(".", import.meta.url))

const resolve = {
  alias: [
    { find: /^reelq$/, replacement: `${root}index.ts` },
    { find: /^reelq\/([\w-]+)$/, replacement: `${root}adapters/$1/index.ts` },
  ],
}

// Generous, since tests that start real processes share few cores.
const patience = { testTimeout: 60_000, hookTimeout: 60_000 }

/** These change what is global to a process, or expect a warning that a process gives only once. */
const ALONE = [
  "tests/telemetry/sdk.test.ts",
  "tests/faults/{blocking,memory,running}.test.ts",
  "tests/integration/start-redis.test.ts",
  "tests/cli/config.test.ts",
  "tests/testing/promises.test.ts",
]

export default defineConfig({
  test: {
    globalSetup: ["tests/support/setup-generate.ts", "tests/support/setup-redis.ts"],
    // Many tests spend their time waiting on other processes.
    maxWorkers: 3,
    projects: [
      { resolve, test: { ...patience, name: "alone", include: ALONE } },
      // Loading Effect anew for each file would take a fifth of the suite's time.
      {
        resolve,
        test: { ...patience, name: "shared", include: ["tests/**/*.test.ts"], exclude: ALONE, isolate: false },
      },
    ],
  },
})
