import { Redis } from "ioredis"
import { startRedis } from "../../adapters/testing/redis/start.ts"
import { describeMachine } from "./machine.ts"

export interface OwnRedis {
  readonly url: string
  readonly admin: Redis
}

/** Runs a measurement on a throwaway Redis. If it returns false, it missed its target and the command fails. */
export const measureOnOwnRedis = async (measure: (redis: OwnRedis) => Promise<boolean>): Promise<void> => {
  const { url, stop } = await startRedis({ docker: false })
  const admin = new Redis(url)
  try {
    console.log(await describeMachine(admin, ["reelq"]))
    const met = await measure({ url, admin })
    console.log(met ? "Within its targets." : "MISSED a target.")
    process.exitCode = met ? 0 : 1
  } finally {
    admin.disconnect()
    await stop()
  }
}
