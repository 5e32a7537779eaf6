import { until } from "../until.ts"
import type { FaultServer } from "./server.ts"

/** By default a primary waits 5 s before a first sync, and pings its replicas only every 10 s. */
export const QUICK_REPLICATION = ["--repl-diskless-sync-delay", "0", "--repl-ping-replica-period", "1"]

/** Waits until the replica has followed its primary past the first sync: a Cluster never promotes one at offset 0. */
export const untilReplicating = (replica: FaultServer): Promise<true> =>
  until(async () => {
    const info = String(await replica.command("INFO", "replication"))
    return info.includes("master_link_status:up") && /slave_repl_offset:[1-9]/.test(info)
  })
