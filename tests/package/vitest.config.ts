import { defineConfig } from "vitest/config"

// These install the package as a stranger would, which needs the registry and a few minutes: `make package`.
export default defineConfig({
  test: {
    include: ["tests/package/*.check.ts"],
    globalSetup: ["tests/support/setup-redis.ts"],
    testTimeout: 120_000,
    hookTimeout: 900_000,
  },
})
