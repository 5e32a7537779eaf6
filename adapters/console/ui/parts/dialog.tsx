import type { VNode } from "preact"
import { useLayoutEffect, useRef } from "preact/hooks"
import type { Question } from "../lib/shell.ts"

interface Props {
  readonly question: Question
  readonly answer: (fields: FormData | undefined) => void
}

export const Dialog = ({ question: { title, detail, verb, danger }, answer }: Props): VNode => {
  const dialog = useRef<HTMLDialogElement>(null)
  const fields = useRef<FormData | undefined>(undefined)
  useLayoutEffect(() => dialog.current?.showModal(), [])
  return (
    <dialog ref={dialog} aria-label={title} onClose={() => answer(fields.current)}>
      <form
        onSubmit={(event) => {
          event.preventDefault()
          fields.current = new FormData(event.currentTarget)
          dialog.current?.close()
        }}
      >
        <h2>{title}</h2>
        <div>{detail}</div>
        <div class="buttons">
          <button type="button" onClick={() => dialog.current?.close()}>
            Back
          </button>
          <button type="submit" class={danger ? "primary danger" : "primary"}>
            {verb}
          </button>
        </div>
      </form>
    </dialog>
  )
}
