import { fileURLToPath } from "node:url"
import { defineConfig } from "vitest/config"

const root = fileURLToPath(new URL(".", import.meta.url))

export default defineConfig({
  resolve: {
    alias: [
      { find: /^reelq$/, replacement: `${root}index.ts` },
      { find: /^reelq\/([\w-]+)$/, replacement: `${root}adapters/$1/index.ts` },
    ],
  },
  test: {
    include: ["tests/**/*.test.ts"],
    globalSetup: ["tests/support/setup-generate.ts", "tests/support/setup-redis.ts"],
    // Most tests spend their time waiting on other processes.
    maxWorkers: 3,
    // Generous, since tests that start real processes share few cores.
    testTimeout: 60_000,
    hookTimeout: 60_000,
  },
})
