// Writes page.generated.ts: the whole UI as one page inside the JavaScript, so that it survives any bundler, and
// needs no URL of its own, wherever it is mounted.
import { createHash } from "node:crypto"
import { renameSync, writeFileSync } from "node:fs"
import { fileURLToPath } from "node:url"
import { buildSync } from "esbuild"

const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url))

const { outputFiles } = buildSync({
  entryPoints: [here("ui/main.tsx"), here("ui/styles/index.css")],
  outdir: here("ui"),
  write: false,
  bundle: true,
  minify: true,
  target: ["chrome123", "firefox120", "safari17.5"],
  banner: { js: "/*! Includes Preact (c) Jason Miller and uPlot (c) Leon Sorokin, both under the MIT licence. */" },
})

const output = (ending: string): string => outputFiles.find(({ path }) => path.endsWith(ending))?.text ?? ""
const hashOf = (text: string): string => `sha256-${createHash("sha256").update(text).digest("base64")}`

const script = output(".js")
const style = output(".css")
const icon = `<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 16 16'><circle cx='8' cy='8' r='5.5' fill='none' stroke='#5b5bd6' stroke-width='4'/></svg>`

const html = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>reelq</title>
<link rel="icon" href="data:image/svg+xml,${encodeURIComponent(icon)}">
<style>${style}</style>
</head>
<body>
<noscript>The console needs JavaScript.</noscript>
<div id="app"></div>
<script>${script}</script>
</body>
</html>
`

// Through a rename, so that a test or a build that runs meanwhile never reads half a file.
const draft = here(`.${process.pid}.generated.ts`)
writeFileSync(
  draft,
  `// Generated from the files in ui/ by bundle-ui.build.ts.
export const PAGE: Readonly<Record<"html" | "scriptHash" | "styleHash", string>> =
${JSON.stringify({ html, scriptHash: hashOf(script), styleHash: hashOf(style) }, null, 2)}
`,
)
renameSync(draft, here("page.generated.ts"))
