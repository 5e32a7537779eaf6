// Holds the layout of the repository in the current folder, or in the one given.
import { readdirSync, readFileSync } from "node:fs"
import { join, posix } from "node:path"
import { checkFile } from "./import-rules.ts"

const root = process.argv[2] ?? "."
const NOT_OURS = ["node_modules", "dist", "coverage"]

const codeIn = (dir: string): string[] =>
  readdirSync(join(root, dir), { withFileTypes: true }).flatMap((entry) => {
    if (entry.name.startsWith(".") || NOT_OURS.includes(entry.name)) return []
    const path = posix.join(dir, entry.name)
    if (entry.isDirectory()) return codeIn(path)
    return /\.[cm]?[jt]sx?$/.test(path) ? [path] : []
  })

const problems = codeIn(".").flatMap((path) => checkFile(path, readFileSync(join(root, path), "utf8")))
for (const problem of problems) console.error(problem)
if (problems.length > 0) process.exitCode = 1
else console.log("Imports are in order.")
