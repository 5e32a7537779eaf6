import { storeContract } from "reelq/store"
import { describe, it } from "vitest"
import { makeMemoryStore } from "../../adapters/memory/store.ts"

storeContract({ describe, it }, makeMemoryStore)
