import { type ChildProcess, execFile, spawn } from "node:child_process"
import { cpSync, mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { delimiter, dirname, join } from "node:path"
import { fileURLToPath } from "node:url"
import { promisify } from "node:util"
import { findServerBinary } from "../../adapters/testing/redis/binary.ts"
import { freshPrefix, redisUrl } from "../support/redis.ts"

export const checkout = fileURLToPath(new URL("../..", import.meta.url))

/** A project outside the checkout, with a copy of one of the apps in it. */
export class Consumer {
  readonly folder = mkdtempSync(join(tmpdir(), "reelq-consumer-"))
  readonly #prefix = freshPrefix()
  readonly #started: ChildProcess[] = []

  constructor(app?: string) {
    if (app !== undefined) cpSync(new URL(`apps/${app}`, import.meta.url), this.folder, { recursive: true })
    writeFileSync(this.path("package.json"), JSON.stringify({ name: "consumer", private: true, type: "module" }))
  }

  path(...parts: string[]) {
    return join(this.folder, ...parts)
  }

  async install(...packages: string[]) {
    await this.run("npm", "install", "--no-audit", "--no-fund", ...packages)
    return this
  }

  /** Rejects unless it exits with 0. */
  run(command: string, ...args: string[]) {
    return promisify(execFile)(command, args, this.#options).catch((error) => {
      throw Object.assign(error, { message: `${error.message}\n${error.stdout}` })
    })
  }

  start(command: string, ...args: string[]) {
    const child = spawn(command, args, this.#options)
    const seen = { output: "" }
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (seen.output += chunk))
    this.#started.push(child)
    return Object.assign(seen, { child })
  }

  remove() {
    for (const child of this.#started) child.kill("SIGKILL")
    rmSync(this.folder, { recursive: true, force: true })
  }

  get #options() {
    const server = findServerBinary()
    const PATH = [process.env.PATH, server && dirname(server)].join(delimiter)
    const { NODE_PATH: _, ...inherited } = process.env
    return { cwd: this.folder, env: { ...inherited, PATH, REDIS_URL: redisUrl(), REELQ_PREFIX: this.#prefix } }
  }
}
