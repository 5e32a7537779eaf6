import { existsSync } from "node:fs"
import { writeFile } from "node:fs/promises"
import { createRequire } from "node:module"
import { resolve } from "node:path"
import { CONFIG_NAMES } from "../../config/load.ts"
import { Failure } from "../../failure.ts"
import { print } from "../../terminal/output.ts"

const FILE = "reelq.config.ts"

const TEMPLATE = `import { defineConfig, defineJob, handle } from "reelq/promises"

// Your app imports this to enqueue the job. Give it a \`payload\` schema (Effect, Zod, Valibot) to have payloads checked.
export const Greet = defineJob<{ name?: string }, string>("greet")

export default defineConfig({
  // Redis is at REELQ_URL or REDIS_URL, from the environment or .env, or else at redis://localhost:6379.
  concurrency: 10,
  handlers: [
    handle(Greet, async ({ name = "world" }, ctx) => {
      await ctx.log(\`Greeting \${name}\`)
      return \`Hello, \${name}!\`
    }),
  ],
})
`

const isInstalledHere = (): boolean => {
  try {
    return Boolean(createRequire(resolve(FILE)).resolve("reelq"))
  } catch {
    return false
  }
}

export const init = async (): Promise<void> => {
  const existing = CONFIG_NAMES.find((name) => existsSync(name))
  if (existing !== undefined) throw new Failure(`${existing} is already here, and was left as it is`)
  await writeFile(FILE, TEMPLATE, { flag: "wx" }).catch((error: Error) => {
    throw new Failure(`Cannot write ${FILE}: ${error.message}`)
  })
  const steps = [`npx reelq enqueue greet '{"name":"Ada"}'`, "npx reelq worker run"]
  print(`Wrote ${FILE}. Next:\n`)
  for (const step of isInstalledHere() ? steps : ["npm install reelq", ...steps]) print(`  ${step}`)
}
