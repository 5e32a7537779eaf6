// A spec crosses as text, and is stored as that text: Lua's JSON would not give metadata back unchanged.
import type { JobSpec } from "../../core/events.ts"

/** Jobs of one kind mostly share a spec, so the last conversion is worth keeping. */
const rememberLast = <From, To>(convert: (from: From) => To): ((from: From) => To) => {
  let last: { readonly from: From; readonly to: To } | undefined
  return (from) => {
    if (last?.from !== from) last = { from, to: convert(from) }
    return last.to
  }
}

export const specText = rememberLast((spec: JobSpec) => JSON.stringify(spec))
const sharedSpec = rememberLast((text: string): JobSpec => JSON.parse(text))

// Metadata reaches handlers, and what one of them does to it must not show in another job.
export const parseSpec = (text: string): JobSpec => (text.includes('"metadata"') ? JSON.parse(text) : sharedSpec(text))
