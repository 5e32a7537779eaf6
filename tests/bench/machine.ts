import { readFileSync } from "node:fs"
import { availableParallelism, cpus } from "node:os"
import type { Redis } from "ioredis"
import type { ContenderName } from "./contender.ts"

const versionOf = (name: ContenderName): string => {
  const path = name === "reelq" ? "../../package.json" : `../../node_modules/${name}/package.json`
  const { version }: { version: string } = JSON.parse(readFileSync(new URL(path, import.meta.url), "utf8"))
  return `${name} ${version}`
}

/** The hardware and versions that figures have to be quoted with. */
export const describeMachine = async (admin: Redis, contenders: ReadonlyArray<ContenderName>): Promise<string> => {
  const redis = /redis_version:(\S+)/.exec(await admin.info("server"))?.[1]
  const software = [`Node ${process.versions.node}`, `Redis ${redis} (no persistence)`, ...contenders.map(versionOf)]
  return `${availableParallelism()} cores of ${cpus()[0]?.model}\n${software.join(", ")}`
}
