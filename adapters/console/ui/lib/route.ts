// All that the page shows is named in the URL's fragment, so any view can be shared, under any mount.
import { useEffect, useState } from "preact/hooks"
import type { JobRef } from "../../../../core/ids.ts"

export type Params = Readonly<Record<string, string | undefined>>

export interface Route {
  readonly page: string
  readonly params: Params
}

export const queryOf = (params: object): string => {
  const query = String(new URLSearchParams(Object.entries(params).filter(([, value]) => (value ?? "") !== "")))
  return query && `?${query}`
}

export const link = (page: string, params: object = {}): string => `#/${page}${queryOf(params)}`

export const jobLink = ({ queue, id }: JobRef): string => link("job", { queue, id })

export const go = (href: string): void => location.assign(href)

export const readRoute = (): Route => {
  const [, page = "", query = ""] = /^#\/([^?]*)\??(.*)$/.exec(location.hash) ?? []
  return { page, params: Object.fromEntries([...new URLSearchParams(query)].filter(([, value]) => value !== "")) }
}

export const useRoute = (): Route => {
  const [route, setRoute] = useState(readRoute)
  useEffect(() => {
    const update = (): void => setRoute(readRoute())
    update()
    addEventListener("hashchange", update)
    return () => removeEventListener("hashchange", update)
  }, [])
  return route
}
