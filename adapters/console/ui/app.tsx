import type { VNode } from "preact"
import { useEffect, useState } from "preact/hooks"
import type { Session } from "../protocol.ts"
import { Frame } from "./frame.tsx"
import { asFailure, type Failure, token, view } from "./lib/api.ts"
import { saved } from "./lib/saved.ts"

const theme = saved("reelq:theme")

const applyTheme = (): void => {
  document.documentElement.dataset.theme = theme.get()
}

const SignIn = ({ submit }: { readonly submit: () => void }): VNode => (
  <form
    class="card gate"
    onSubmit={(event) => {
      event.preventDefault()
      // A header cannot carry other characters, and no token has them.
      token.set(
        String(new FormData(event.currentTarget).get("token"))
          .trim()
          .replace(/[^!-~]/g, "?"),
      )
      submit()
    }}
  >
    <h1 class="logo">reelq</h1>
    <label>
      This console needs its token
      <input type="password" name="token" required autocomplete="current-password" />
    </label>
    {token.get() && (
      <p role="alert" class="error-line">
        <b>That is not the token.</b>
      </p>
    )}
    <button type="submit" class="primary">
      Sign in
    </button>
  </form>
)

/** Signs in, and then shows the frame. */
export const App = (): VNode | null => {
  const [state, setState] = useState<{ readonly session?: Session; readonly failure?: Failure }>({})
  const open = (): void =>
    void view("session", {}).then(
      (session) => setState({ session }),
      (error) => setState({ failure: asFailure(error) }),
    )
  const switchTheme = (): void => {
    const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light"
    const next = (theme.get() || system) === "dark" ? "light" : "dark"
    theme.set(next === system ? "" : next)
    setState({ ...state })
  }
  useEffect(open, [])
  applyTheme()

  if (state.session) return <Frame session={state.session} switchTheme={switchTheme} signIn={open} />
  if (state.failure === undefined) return null
  if (state.failure.type === "Unauthorized") return <SignIn submit={open} />
  return (
    <div class="card gate" role="alert">
      <h1 class="logo">reelq</h1>
      <p>{state.failure.message}</p>
      <button type="button" onClick={open}>
        Try again
      </button>
    </div>
  )
}
