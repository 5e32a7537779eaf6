import { debouncing } from "./debounce.ts"
import { duplicates } from "./duplicates.ts"
import { leases } from "./leases.ts"
import { limits } from "./limits.ts"
import { mailboxes } from "./mailboxes.ts"
import { managing } from "./manage.ts"
import { notices } from "./notices.ts"
import { ordering } from "./ordering.ts"
import { outbox } from "./outbox.ts"
import { reading } from "./reading.ts"
import { rebuilding } from "./rebuild.ts"
import { retention } from "./retention.ts"
import { retries } from "./retries.ts"
import { type Cases, type MakeStore, withRig } from "./rig.ts"
import { schedules } from "./schedules.ts"
import { assertSound } from "./soundness.ts"
import { steps } from "./steps.ts"
import { subscribers } from "./subscribers.ts"
import { wholeStore } from "./whole-store.ts"

/** The two functions of a test runner that the contract needs. Those of Vitest, Jest and `node:test` all fit. */
interface Runner {
  readonly describe: (name: string, body: () => void) => unknown
  readonly it: (name: string, body: () => Promise<void>) => unknown
}

const TOPICS: Readonly<Record<string, Cases>> = {
  leases,
  "retries and dead letters": retries,
  "order and time": ordering,
  "ids, unique keys and throttles": duplicates,
  debounce: debouncing,
  mailboxes,
  "queue limits": limits,
  "cancel and remove": managing,
  schedules,
  "dependencies and the outbox": outbox,
  "steps, signals and children": steps,
  subscribers,
  retention,
  rebuild: rebuilding,
  queries: reading,
  "notices and waiting": notices,
  "the store as a whole": wholeStore,
}

/**
 * Declares the tests that every store must pass. `makeStore` runs once for each, and must give an empty store that
 * reads the time from Effect's `Clock` service, which the tests move. Every test ends by checking that the store's
 * views are the fold of its log.
 */
export const storeContract = ({ describe, it }: Runner, makeStore: MakeStore): void => {
  for (const [topic, cases] of Object.entries(TOPICS)) {
    describe(topic, () => {
      for (const [name, test] of Object.entries(cases)) {
        it(name, () =>
          withRig(makeStore, async (rig) => {
            await test(rig)
            await assertSound(rig)
          }),
        )
      }
    })
  }
}
