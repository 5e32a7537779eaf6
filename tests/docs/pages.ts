import { existsSync, readdirSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { fileURLToPath } from "node:url"

export const ROOT = fileURLToPath(new URL("../..", import.meta.url))

/** A `ts` block. */
export interface Sample {
  readonly page: string
  /** Of its opening fence. */
  readonly line: number
  readonly code: string
  /** The name in its first line, when it is a file for users to save. */
  readonly file: string | undefined
  /** The text of each `// →` comment. */
  readonly prints: ReadonlyArray<string>
}

const FENCED = /^( *)(`{3,})(\S*).*\n([\s\S]*?)^ *\2 *$/gm

export const readPage = (page: string): string => readFileSync(join(ROOT, page), "utf8").replaceAll("\r\n", "\n")

/** Every page of the manual, from the root. `PAGE=cron` keeps those with that in their path. */
export const pages = (): ReadonlyArray<string> =>
  ["README.md", ...readdirSync(join(ROOT, "docs"), { recursive: true }).map((name) => `docs/${name}`)]
    .filter((page) => page.endsWith(".md") && existsSync(join(ROOT, page)))
    .filter((page) => !page.startsWith("docs/surface"))
    .filter((page) => page.includes(process.env.PAGE ?? ""))
    .sort()

export const samplesOf = (page: string, text: string): ReadonlyArray<Sample> =>
  [...text.matchAll(FENCED)]
    .filter(([, , , language]) => language === "ts" || language === "typescript")
    .map(({ 4: code = "", index }) => ({
      page,
      line: text.slice(0, index).split("\n").length,
      code,
      file: /^ *\/\/ ((?:[\w-]+\/)*[\w.-]+\.ts)\n/.exec(code)?.[1],
      prints: [...code.matchAll(/\/\/ → ?(.*)$/gm)].map(([, printed = ""]) => printed.trim()),
    }))

/** The targets of links and images that have no scheme. */
export const relativeLinksOf = (text: string): ReadonlyArray<string> => {
  const prose = text.replace(FENCED, "").replace(/`[^`\n]*`/g, "")
  return [...prose.matchAll(/\]\(([^)\s]+)[^)]*\)|^\[[^\]]+\]: *(\S+)|(?:src|href)="([^"]+)"/gm)]
    .map(([, inline, reference, html]) => inline ?? reference ?? html ?? "")
    .filter((target) => !/^[a-z]+:/.test(target))
}

/** The anchors that GitHub gives a page's headings. */
export const anchorsOf = (text: string): ReadonlyArray<string> =>
  [...text.replace(FENCED, "").matchAll(/^#+ +(.*)$/gm)].map(([, heading = ""]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  )
