import { mkdtemp, rm } from "node:fs/promises"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { fileURLToPath } from "node:url"
import { build } from "esbuild"

const LEASE_THREAD = fileURLToPath(new URL("../../../adapters/redis/lease-thread.ts", import.meta.url))

export interface Bundle {
  readonly file: string
  remove(): Promise<void>
}

/**
 * Makes one file of a program and today's source, which starts several times sooner than through tsx.
 * With `leaseThread: false` it is what a user's bundler would make: the thread's file is not beside it.
 */
export const bundle = async (program: URL, { leaseThread = true } = {}): Promise<Bundle> => {
  const outdir = await mkdtemp(join(tmpdir(), "reelq-bundle-"))
  await build({
    entryPoints: { program: fileURLToPath(program), ...(leaseThread && { "lease-thread": LEASE_THREAD }) },
    outdir,
    outExtension: { ".js": ".mjs" },
    bundle: true,
    platform: "node",
    format: "esm",
    banner: { js: 'const require = (await import("node:module")).createRequire(import.meta.url)' },
    logLevel: "error",
  })
  return { file: join(outdir, "program.mjs"), remove: () => rm(outdir, { recursive: true, force: true }) }
}
