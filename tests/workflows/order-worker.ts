// Runs the order example, notes each call to the shop in a file, and is killed as soon as one more step is recorded.
import { appendFileSync } from "node:fs"
import { connect, type Handler } from "reelq/promises"
import { orderHandlers } from "../../docs/examples/order.ts"

const [url, prefix, ledger = ""] = process.argv.slice(2)

const note = async <Value>(call: string, value: Value): Promise<Value> => {
  appendFileSync(ledger, `${call}\n`)
  return value
}

const dieAfter = (step: string) => () => {
  appendFileSync(ledger, `killed after ${step}\n`)
  process.kill(process.pid, "SIGKILL")
}

/** The store has the step, and the handler has not heard so yet. */
const dyingAfterAStep = (handler: Handler): Handler => ({
  ...handler,
  run: (payload, attempt) => {
    const { host } = attempt
    const write = host.write.bind(host)
    host.write = (command, answered) => write(command, "step" in command ? dieAfter(command.step) : answered)
    return handler.run(payload, attempt)
  },
})

const handlers = orderHandlers({
  charge: (_, amount) => note(`charge ${amount}`, "charge-1"),
  pack: (_, sku) => note(`pack ${sku}`, sku.length * 100),
  ship: (_, grams) => note(`ship ${grams}`, "shipment-1"),
})
const reelq = await connect({ url, prefix })
await reelq.work(handlers.map(dyingAfterAStep), { concurrency: 1 })
