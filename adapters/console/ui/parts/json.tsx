import type { VNode } from "preact"
import { useMemo, useState } from "preact/hooks"
import { count } from "../lib/format.ts"

/** A browser takes seconds to lay out a megabyte. */
const SHOWN_AT_FIRST = 8000

const TOKEN = /("(?:[^"\\]|\\.)*":?|-?\b\d[\d.e+-]*|\b(?:true|false|null)\b)/

const kindOf = (token: string): string => (token.endsWith('":') ? "key" : token.startsWith('"') ? "string" : "literal")

const coloured = (text: string): ReadonlyArray<VNode | string> =>
  text.split(TOKEN).map((part, index) =>
    index % 2 === 0 ? (
      part
    ) : (
      <span key={index} class={`json-${kindOf(part)}`}>
        {part}
      </span>
    ),
  )

export const Json = ({ value }: { readonly value: unknown }): VNode => {
  const [whole, setWhole] = useState(false)
  const text = useMemo(() => JSON.stringify(value, null, 2) ?? "", [value])
  if (value === undefined) return <p class="faint">None</p>
  if (text.length <= SHOWN_AT_FIRST) return <pre>{coloured(text)}</pre>
  return (
    <>
      <pre>{whole ? text : `${text.slice(0, SHOWN_AT_FIRST)}…`}</pre>
      <button type="button" onClick={() => setWhole(!whole)}>
        {whole ? "Show less" : `Show all ${count(text.length)} characters`}
      </button>
    </>
  )
}
