import { randomBytes } from "node:crypto"
import { inject } from "vitest"

declare module "vitest" {
  interface ProvidedContext {
    redisUrl: string
  }
}

/** The Redis that all tests share. Never flush, reconfigure or stop it: start your own for that. */
export const redisUrl = (): string => inject("redisUrl")

/** A key prefix that no other test has. */
export const freshPrefix = (): string => `test-${randomBytes(6).toString("hex")}`
