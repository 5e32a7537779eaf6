import { useEffect, useRef, useState } from "preact/hooks"
import type { JobFilter, ScanStep, Views } from "../../protocol.ts"
import { asFailure, type Failure, type Input, type Output, view } from "./api.ts"
import { useShell } from "./shell.ts"

export interface Loading<Data> {
  readonly data?: Data
  readonly failure?: Failure
  readonly busy: boolean
}

type Load<Data> = (show: (data: Data) => void, wanted: () => boolean) => Promise<void>

/**
 * Loads afresh for each `subject`. For each `refresh` it loads again, after any load under way, and meanwhile keeps
 * what it has. The second value starts another load on the same subject.
 */
const useLoad = <Data>(
  subject: string,
  refresh: unknown,
  load: Load<Data>,
): [Loading<Data>, (load: Load<Data>) => void] => {
  const { version } = useShell()
  const [state, setState] = useState<Loading<Data> & { readonly subject: string }>({ subject, busy: true })
  const turn = useRef({ subject, busy: false, again: false })

  const start = async (work: Load<Data>): Promise<void> => {
    const own = turn.current
    own.again = own.busy
    if (own.busy) return
    own.busy = true
    const wanted = (): boolean => turn.current === own
    const update = (change: Partial<Loading<Data>>): void => {
      if (wanted())
        setState((before) => ({ ...(before.subject === subject && before), busy: true, ...change, subject }))
    }
    update({})
    await work((data) => update({ data, failure: undefined }), wanted).catch((error) =>
      update({ failure: asFailure(error) }),
    )
    update({ busy: false })
    own.busy = false
    if (own.again && wanted()) void start(load)
  }

  useEffect(() => {
    turn.current = { subject, busy: false, again: false }
    return () => {
      turn.current = { ...turn.current }
    }
  }, [subject])
  useEffect(() => void start(load), [subject, refresh, version])
  return [state.subject === subject ? state : { busy: true }, start]
}

export const useView = <Name extends keyof Views>(
  name: Name,
  input: Input<Views, Name>,
  refresh?: unknown,
): Loading<Output<Views, Name>> =>
  useLoad<Output<Views, Name>>(JSON.stringify([name, input]), refresh, async (show) => show(await view(name, input)))[0]

type Step<Name extends "jobs" | "errorGroups"> = Output<Views, Name> & ScanStep

/** A scan, step by step, until `enough` says so of the steps just made. `further` goes on from there. */
export const useScan = <Name extends "jobs" | "errorGroups">(
  name: Name,
  filter: JobFilter,
  enough: (steps: ReadonlyArray<Step<Name>>) => boolean,
  refresh?: unknown,
): Loading<ReadonlyArray<Step<Name>>> & { readonly further: () => void; readonly again: () => void } => {
  const after =
    (earlier: ReadonlyArray<Step<Name>>): Load<ReadonlyArray<Step<Name>>> =>
    async (show, wanted) => {
      const steps: Array<Step<Name>> = []
      let cursor = earlier.at(-1)?.cursor ?? filter.cursor
      do {
        const step = (await view(name, { ...filter, cursor } as Input<Views, Name>)) as Step<Name>
        steps.push(step)
        show([...earlier, ...steps])
        cursor = step.cursor
      } while (cursor !== undefined && wanted() && !enough(steps))
    }
  const [loading, start] = useLoad(JSON.stringify([name, filter]), refresh, after([]))
  return { ...loading, further: () => start(after(loading.data ?? [])), again: () => start(after([])) }
}

/** Holds a refresh back while the user points at a list or is in it, so that no row moves under them. */
export const useWhenIdle = <Value>(value: Value): Value => {
  const held = useRef(value)
  if (document.querySelector("tbody:hover, tbody :focus, .group:hover, dialog[open]") === null) held.current = value
  return held.current
}
