// Running a script on one client. The lease thread loads this too.
import { Command } from "ioredis"
import type { RedisClient } from "./clients.ts"
import type { Script } from "./scripts.ts"

type Texts = ReadonlyArray<string>

const toWire = (texts: Texts): string => {
  let wire = ""
  for (const text of texts) wire += `$${Buffer.byteLength(text)}\r\n${text}\r\n`
  return wire
}

/** A queue's keys are most of a small call, and never change, so each list is encoded once. */
const keysOnWire = new WeakMap<Texts, string>()

class ScriptCommand extends Command {
  readonly #keys: Texts
  readonly #rest: Texts

  constructor(name: "eval" | "evalsha", code: string, keys: Texts, rest: Texts) {
    super(name, [], { replyEncoding: "utf8" })
    // Given to the constructor, they would be flattened twice, which costs more than the rest of the call.
    this.args = [code, String(keys.length)].concat(keys, rest)
    this.#keys = keys
    this.#rest = rest
  }

  override toWritable(): string {
    const keys = this.#keys
    // The trip through a buffer makes one flat string of the many pieces.
    if (!keysOnWire.has(keys)) keysOnWire.set(keys, Buffer.from(toWire([String(keys.length), ...keys])).toString())
    const head = toWire([this.name, this.args[0] as string])
    return `*${this.args.length + 1}\r\n${head}${keysOnWire.get(keys)}${toWire(this.#rest)}`
  }
}

/** For each client, the scripts that it has sent, by first key: in a cluster, each queue may be on another node. */
const sentScripts = new WeakMap<RedisClient, Map<string | undefined, Set<Script>>>()

const isFirstUse = (client: RedisClient, script: Script, key: string | undefined): boolean => {
  const byKey = sentScripts.get(client) ?? new Map()
  const sent = byKey.get(key) ?? new Set()
  if (sent.has(script)) return false
  sentScripts.set(client, byKey.set(key, sent.add(script)))
  return true
}

/** Runs a script by its hash. The first call brings the source, so that no later call overtakes it. */
export const evaluate = <Reply>(client: RedisClient, script: Script, keys: Texts, args: Texts): Promise<Reply> => {
  const send = (name: "evalsha" | "eval", code: string): Promise<Reply> => {
    const command = new ScriptCommand(name, code, keys, args)
    client.sendCommand(command)
    return command.promise
  }
  if (isFirstUse(client, script, keys[0])) return send("eval", script.source)
  return send("evalsha", script.sha).catch((error: Error) => {
    if (!error.message.startsWith("NOSCRIPT")) throw error
    return send("eval", script.source)
  })
}
