import { existsSync, statSync } from "node:fs"
import { dirname, join } from "node:path"

const upFrom = (folder: string): ReadonlyArray<string> =>
  dirname(folder) === folder ? [folder] : [folder, ...upFrom(dirname(folder))]

/** This folder and its parents, up to the root of its repository or package. A file above that is a stranger's. */
export const projectFolders = (from: string = process.cwd()): ReadonlyArray<string> => {
  const folders = upFrom(from)
  const rootWith = (name: string): number => folders.findIndex((folder) => existsSync(join(folder, name)))
  return folders.slice(0, Math.max(rootWith(".git"), rootWith("package.json"), 0) + 1)
}

/** The nearest file with one of these names. A folder does not count: Python's users often have one named `.env`. */
export const findInProject = (names: ReadonlyArray<string>): string | undefined =>
  projectFolders()
    .flatMap((folder) => names.map((name) => join(folder, name)))
    .find((path) => statSync(path, { throwIfNoEntry: false })?.isDirectory() === false)
