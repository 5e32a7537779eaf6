// The server merges the jobs of one step with this, and the page merges the steps.
import type { ErrorGroup } from "../protocol.ts"

const NAMES_KEPT = 5

/** The largest first. */
export const mergeGroups = (groups: ReadonlyArray<ErrorGroup>): ReadonlyArray<ErrorGroup> => {
  const merged = new Map<string, ErrorGroup>()
  for (const group of groups) {
    const key = `${group.queue}/${group.id}`
    const known = merged.get(key)
    merged.set(
      key,
      known === undefined
        ? group
        : {
            ...known,
            names: [...new Set([...known.names, ...group.names])].slice(0, NAMES_KEPT),
            count: known.count + group.count,
            firstAt: Math.min(known.firstAt, group.firstAt),
            lastAt: Math.max(known.lastAt, group.lastAt),
          },
    )
  }
  return [...merged.values()].sort((a, b) => b.count - a.count)
}
