// What is in Redis after a run, read with plain commands.
import { queueKeys, queuesKey, readyKeys, workersKey } from "../../../adapters/redis/keys.ts"
import type { FaultServer } from "../../support/faults/server.ts"
import { QUEUES } from "../fixtures/jobs.ts"
import type { Entry } from "./audit.ts"

export type PrimaryOf = (key: string) => Promise<FaultServer>

export const CONNECTION_NAME = "chaos"

type Row = [position: string, fields: Array<string>]

/** With every job ended, these have nothing to hold. */
const MUST_BE_GONE = ["pending", "scheduled", "retrying", "waiting", "active", "timers", "keys", "followers", "ticks"]

export const readLogs = async (prefix: string, primaryOf: PrimaryOf): Promise<Array<Entry>> => {
  const log: Array<Entry> = []
  for (const queue of QUEUES) {
    const key = `${prefix}:{${queue}}:log`
    const server = await primaryOf(key)
    for (let from = "-", rows: Array<Row>; ; from = `(${rows.at(-1)?.[0]}`) {
      rows = (await server.command("XRANGE", key, from, "+", "COUNT", 5000)) as Array<Row>
      if (rows.length === 0) break
      for (const [position, [, type = "", , id, , , , data, , body = ""]] of rows) {
        log.push({
          type,
          job: `${queue}/${id}`,
          at: Number.parseInt(position, 10),
          data: JSON.parse(data || "{}"),
          body,
        })
      }
    }
  }
  return log
}

/** Keys, stream entries and consumers that should not be there. */
export const findLeftovers = async (prefix: string, primaryOf: PrimaryOf): Promise<Array<string>> => {
  const known = [queuesKey(prefix), workersKey(prefix), ...QUEUES.flatMap((queue) => queueKeys(prefix, queue))]
  const found = new Set<string>()
  for (const queue of QUEUES) {
    const outbox = `${prefix}:{${queue}}:outbox`
    const server = await primaryOf(outbox)
    for (const key of (await server.command("KEYS", `${prefix}:*`)) as Array<string>) {
      if (!known.includes(key) || MUST_BE_GONE.some((name) => key.endsWith(`:${name}`))) found.add(`the key ${key}`)
    }
    for (const stream of [outbox, ...readyKeys(prefix, queue)]) {
      if ((await server.command("XLEN", stream)) !== 0) found.add(`entries in ${stream}`)
      if (stream === outbox) continue
      const [[, , , consumers, , pending]] = (await server.command("XINFO", "GROUPS", stream)) as [Array<number>]
      if (Number(consumers) > 1) found.add(`${consumers} consumers of ${stream}`)
      if (pending !== 0) found.add(`unacknowledged entries of ${stream}`)
    }
  }
  return [...found]
}

export const namedSockets = async (servers: ReadonlyArray<FaultServer>): Promise<number> => {
  const lists = await Promise.all(servers.map((server) => server.command("CLIENT", "LIST")))
  return lists.join().split(`name=${CONNECTION_NAME} `).length - 1
}
