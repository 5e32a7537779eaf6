// Python and Rust have whole numbers that JavaScript would round, so payloads and results travel as text.

const endOfString = (json: string, opening: number): number => {
  let at = opening + 1
  while (json[at] !== '"' && at < json.length) at += json[at] === "\\" ? 2 : 1
  return at
}

/** The text of one field of an object. `json` must be valid. As in `JSON.parse`, the last of two namesakes wins. */
export const rawField = (json: string, field: string): string | undefined => {
  let found: string | undefined
  let key: string | undefined
  let valueStart = 0
  let depth = 0
  for (let at = 0; at < json.length; at++) {
    const char = json[at]
    if (char === '"') {
      const end = endOfString(json, at)
      key ??= JSON.parse(json.slice(at, end + 1))
      at = end
    } else if (depth === 1 && char === ":") {
      valueStart = at + 1
    } else if (depth === 1 && (char === "," || char === "}")) {
      if (key === field) found = json.slice(valueStart, at).trim()
      key = undefined
    } else if (char === "{" || char === "[") {
      depth++
    } else if (char === "}" || char === "]") {
      depth--
    }
  }
  return found
}
