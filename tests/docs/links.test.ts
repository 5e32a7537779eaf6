import { existsSync } from "node:fs"
import { dirname, join } from "node:path"
import { expect, it } from "vitest"
import { anchorsOf, pages, ROOT, readPage, relativeLinksOf } from "./pages.ts"

const brokenLinks = (page: string, text: string) =>
  relativeLinksOf(text).filter((link) => {
    const [path = "", anchor] = decodeURI(link).split("#")
    const target = path === "" ? page : join(dirname(page), path)
    if (!existsSync(join(ROOT, target))) return true
    return anchor !== undefined && target.endsWith(".md") && !anchorsOf(readPage(target)).includes(anchor)
  })

it.each(pages())("%s links only to files and headings that exist", (page) => {
  expect(brokenLinks(page, readPage(page))).toEqual([])
})

it.each(pages())("%s names only source files that exist", (page) => {
  const paths = [...readPage(page).matchAll(/[` ]((?:core|actors|adapters|cli|tests)\/[\w./-]*)[` ]/g)]
  expect(paths.map(([, path]) => path).filter((path) => !existsSync(join(ROOT, path)))).toEqual([])
})

it("notices a link to a missing file or heading", () => {
  const text = "[a](storage.md#keys) [b](storage.md#nope) ![c](nope.png) [d](https://example.com) `[e](code)`"
  expect(brokenLinks("docs/storage.md", text)).toEqual(["storage.md#nope", "nope.png"])
})
