import { spawn } from "node:child_process"
import { once } from "node:events"
import { readFile } from "node:fs/promises"
import { join } from "node:path"
import { fileURLToPath } from "node:url"
import { build } from "esbuild"
import { expect, it, onTestFinished } from "vitest"
import { tether } from "../../adapters/testing/redis/tether.ts"
import { PlaceOrder } from "../../docs/examples/order.ts"
import { command } from "../support/faults/command.ts"
import { openQueue } from "../support/reelq.ts"
import { tempFolder } from "../support/temp-folder.ts"

const items = [
  { sku: "pen", price: 3 },
  { sku: "notebook", price: 9 },
]

it("ends an order whose worker is killed after each step in turn, and runs no step twice", {
  timeout: 180_000,
}, async () => {
  const folder = tempFolder()
  const [script, ledger] = [join(folder, "worker.mjs"), join(folder, "ledger")]
  // One file starts much sooner, and it is started many times.
  await build({
    ...{ entryPoints: [fileURLToPath(new URL("order-worker.ts", import.meta.url))], outfile: script },
    ...{ bundle: true, platform: "node", format: "esm" },
    banner: {
      js: 'import { createRequire as requireFrom } from "node:module"; const require = requireFrom(import.meta.url)',
    },
  })
  const reelq = await openQueue()
  const order = await reelq.enqueue(PlaceOrder, { items })
  const result = order.result()

  const entries = async () => (await readFile(ledger, "utf8")).trimEnd().split("\n")
  while (true) {
    const worker = spawn(process.execPath, [script, reelq.url, reelq.prefix, ledger], {
      stdio: ["ignore", "ignore", "inherit"],
    })
    tether(worker)
    onTestFinished(() => void worker.kill("SIGKILL"))
    const exit = await Promise.race([once(worker, "exit"), result.then(() => undefined)])
    if (exit === undefined) break
    expect(exit).toEqual([null, "SIGKILL"])
    if ((await entries()).at(-1)?.includes("waitFor")) await reelq.signal(order, "approved", "ada")
    // The dead worker's lease runs out now. A short one could also run out under a live worker.
    for (const queue of ["orders", "warehouse"]) {
      for (const { id } of (await reelq.list(queue, { state: "active" })).jobs) {
        await command(reelq.url, "ZADD", `${reelq.prefix}:{${queue}}:active`, "XX", 0, id)
      }
    }
  }

  expect(await result).toEqual({ chargeId: "charge-1", approvedBy: "ada", shipmentId: "shipment-1", grams: 1100 })
  expect(await entries()).toEqual([
    ...["charge 12", "killed after charge", "killed after waitFor:approved:1", "killed after pack 0"],
    ...["pack pen", "killed after pack", "pack notebook", "killed after pack", "ship 1100", "killed after ship"],
  ])
  expect(await reelq.get(order)).toMatchObject({ attempt: 1 })
  expect((await reelq.overview("warehouse")).totals).toMatchObject({ enqueued: 2, completed: 2 })
  for (const queue of ["orders", "warehouse"]) expect(await reelq.verify(queue)).toMatchObject({ ok: true })
})
