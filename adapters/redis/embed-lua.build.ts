// Writes lua.generated.ts, so that the Lua travels inside the JavaScript and survives any bundler.
import { readdirSync, readFileSync, writeFileSync } from "node:fs"
import { DEFAULTS, SUSPECT_CRASHES } from "../../core/defaults.ts"
import { LIMITS, STEP } from "../../core/limits.ts"
import { ENTRY, TRANSITIONS, type Transition } from "../../core/machine.ts"
import { ENDED_STATES, JOB_STATES, PRIORITIES } from "../../core/states.ts"
import { VIEWS } from "../../core/views.ts"
import { FORMAT, KEY_NAMES, READERS } from "./keys.ts"

const list = (words: ReadonlyArray<string>): string => `{ ${words.map((word) => `"${word}"`).join(", ")} }`

const table = (fields: ReadonlyArray<readonly [string, string | number]>): string =>
  `{ ${fields.map(([name, value]) => `${name} = ${value}`).join(", ")} }`

const constants = `
  local FORMAT, GROUP, CONSUMER = ${FORMAT}, "${READERS.group}", "${READERS.consumer}"
  local STEP_JOBS, STEP_BYTES, SUSPECT_CRASHES = ${STEP.jobs}, ${STEP.bytes}, ${SUSPECT_CRASHES}
  local EVENTS_PER_JOB, EVENTS_FOR_NOTES = ${LIMITS.eventsPerJob}, ${LIMITS.eventsForNotes}
  local LINKS_PER_JOB = ${LIMITS.linksPerJob}`

const KEY_PATHS = [...KEY_NAMES, ...PRIORITIES.map((priority) => `ready.${priority}`)]

/** A key that is named in full becomes its place in KEYS, so that only a computed name needs the `keys` table. */
const placeKeys = (code: string): string =>
  code.replace(/\bkeys\.(ready\.\w+|\w+)/g, (named, path) =>
    KEY_PATHS.includes(path) ? `KEYS[${KEY_PATHS.indexOf(path) + 1}]` : named,
  )

const tables = (): string => {
  const ready = table(PRIORITIES.map((priority) => [priority, `keys.ready.${priority}`]))
  const retention = Object.entries(DEFAULTS.retention).map(
    ([kind, caps]) => `if kind == "${kind}" then return ${table(Object.entries(caps))} end`,
  )
  return `
    local keys = ${table([...VIEWS.map((view) => [view, `keys.${view}`] as const), ["ready", ready]])}
    local PRIORITIES, STATES, VIEWS = ${list(PRIORITIES)}, ${list(JOB_STATES)}, ${list(VIEWS)}
    local BYTES_FIELD = ${table(ENDED_STATES.map((state) => [state, `"bytes:${state}"`]))}
    local function default_retention(kind)\n${retention.join("\n")}\nend`
}

const choose = (ways: ReadonlyArray<Transition>): string =>
  ways
    .map(({ guard, target }) => {
      const result = `return ${target === undefined ? "state" : `"${target}"`}`
      return guard === undefined ? result : `if ${guard}(job, event) then ${result} end`
    })
    .join(" ")

/** The machine as one function. Branches cost nothing until they run, where a table is built on every call. */
const transitions = (): string => {
  const states = Object.entries(TRANSITIONS).map(([state, events]) => {
    const branches = Object.entries(events).map(([kind, ways]) => `if kind == "${kind}" then ${choose(ways)} end`)
    return `if state == "${state}" then\n${branches.join("\n")}\nreturn nil\nend`
  })
  return `--- include lib/guards
    local function next_state(job, kind, event)
    local state = job.state
    ${states.join("\n")}
    if kind == "enqueued" then ${choose(ENTRY)} end
    end`
}

const folder = new URL("lua/", import.meta.url)
const sources: Record<string, string> = {
  "generated/constants": constants,
  "generated/tables": tables(),
  "generated/transitions": transitions(),
}
for (const file of readdirSync(folder, { recursive: true, encoding: "utf8" }).toSorted()) {
  if (file.endsWith(".lua"))
    sources[file.slice(0, -4).replaceAll("\\", "/")] = readFileSync(new URL(file, folder), "utf8")
}

const files = Object.entries(sources).map(([name, source]) => [
  name,
  {
    includes: Array.from(source.matchAll(/^--- include (\S+)/gm), ([, included]) => included),
    defines: Array.from(source.matchAll(/^(?:function )?((?:commands|queries)\.\w+)/gm), ([, defined]) => defined),
    code: placeKeys(source.replace(/^\s*(--.*)?\r?\n/gm, "")),
  },
])

writeFileSync(
  new URL("lua.generated.ts", import.meta.url),
  `// Generated from the files in lua/ by embed-lua.build.ts.
export const LUA_FILES: Readonly<Record<string, { includes: string[]; defines: string[]; code: string }>> =
${JSON.stringify(Object.fromEntries(files), null, 2)}
`,
)
