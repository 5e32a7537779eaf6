import { expect, it } from "vitest"
import { audit, type Entry, type Evidence } from "./audit.ts"

const entry = (job: string, type: string, data = {}, body?: object): Entry => ({
  job,
  type,
  data,
  at: 0,
  body: JSON.stringify(body),
})
const enqueued = (job: string) => entry(job, "enqueued")
const started = (job: string, pid = 1) => entry(job, "started", { worker: `my-host-${pid}-abcd` })
const completed = (job: string, pid = 1, steps?: object) => entry(job, "completed", {}, { pid, steps })
const step = (pid: number) => entry("x", "stepCompleted", { step: "s" }, { pid })
const ran = (job: string) => [enqueued(job), started(job), completed(job)]
const retried = [enqueued("x"), started("x"), step(1), entry("x", "crashed"), started("x", 2)]
const sameKey = ["x", "y"].map((job) => ({ job, ends: "completed" as const, key: "k" }))

it.each<[string, Partial<Evidence>, Array<string>]>([
  ["nothing in a sound run", { log: [...retried, completed("x", 2, [{ pid: 1 }])], ledger: ["step x s 1"] }, []],
  ["a lost job", { acknowledged: [{ job: "x", ends: "completed" }] }, ["x was acknowledged, and is lost"]],
  ["a job that never ended", { log: [enqueued("x")] }, ["x never ended: enqueued"]],
  ["a doubled job", { log: [...ran("x"), ...ran("x")] }, ["x was enqueued 2 times", "x ended 2 times"]],
  [
    "two leases, and a stale write",
    { log: [enqueued("x"), started("x"), started("x", 2), completed("x")] },
    ["x started while process 1 held it", "x took a write from process 1 while 2 held it"],
  ],
  ["a key out of order", { log: [...ran("y"), ...ran("x")], acknowledged: sameKey }, ["y started before x ended"]],
  [
    "a recorded step that ran again",
    { log: [...retried, completed("x", 2, [{ pid: 2 }])], ledger: ["step x s 1", "step x s 2"] },
    ["x did not use each step's one recorded result", "x ran its recorded step s again"],
  ],
])("the audit finds %s", (_, evidence, breaches) => {
  expect(audit({ log: [], acknowledged: [], ledger: [], mayLoseWrites: false, ...evidence })).toEqual(breaches)
})
