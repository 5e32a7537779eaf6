import type { Actions, Problem, Views } from "../../protocol.ts"
import { queryOf } from "./route.ts"
import { saved } from "./saved.ts"

/** The page is served at the mount's own path, with or without a last slash. */
export const BASE = `${location.origin}${location.pathname.replace(/\/?$/, "/")}`

export const token = saved(`reelq:token:${BASE}`)

export type Input<Calls, Name extends keyof Calls> = Calls[Name] extends (input: infer Given) => unknown ? Given : never
export type Output<Calls, Name extends keyof Calls> = Calls[Name] extends (input: never) => infer Got ? Got : never

export class Failure extends Error {
  readonly type: string

  constructor({ type, message }: Problem) {
    super(message)
    this.type = type
  }
}

export const asFailure = (error: unknown): Failure =>
  error instanceof Failure ? error : new Failure({ type: "Offline", message: "The console's server does not answer" })

export const request = async (path: string, init: RequestInit = {}): Promise<Response> => {
  const headers = new Headers(init.headers)
  if (token.get()) headers.set("Authorization", `Bearer ${token.get()}`)
  const response = await fetch(`${BASE}ui/${path}`, { ...init, headers, redirect: "manual" })
  if (response.ok) return response
  if (response.type === "opaqueredirect") {
    throw new Failure({ type: "Forbidden", message: "You have been signed out. Reload the page to sign in." })
  }
  const body = await response.json().catch(() => undefined)
  throw new Failure(body?.error?.type ? body.error : { type: "Offline", message: `The server said ${response.status}` })
}

export const view = async <Name extends keyof Views>(
  name: Name,
  input: Input<Views, Name>,
): Promise<Output<Views, Name>> => (await request(`${name}${queryOf(input as object)}`)).json()

export const perform = async <Name extends keyof Actions>(
  name: Name,
  input: Input<Actions, Name>,
): Promise<Output<Actions, Name>> => {
  const headers = { "Content-Type": "application/json" }
  return (await request(name, { method: "POST", headers, body: JSON.stringify(input) })).json()
}
