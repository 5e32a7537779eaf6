import { readFileSync } from "node:fs"

const page = (): string => readFileSync(new URL("../../docs/deployment.md", import.meta.url), "utf8")

/** The manual's rules for the user `reelq`, with those that it adds for each of `uses`. */
export const aclRules = (...uses: ReadonlyArray<string>): Array<string> =>
  [/^ACL SETUSER reelq (.*)$/m, ...uses.map((use) => new RegExp(`^\\| ${use} +\\| \`(\\+.*)\` +\\|$`, "m"))].flatMap(
    (line) => String(line.exec(page())?.[1]).replaceAll("\\|", "|").split(" "),
  )
