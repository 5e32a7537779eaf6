// The entry point of a supervised or watched worker process.
import { reportFailure } from "../../failure.ts"
import { exit, leaveOnClosedPipe, whenPipeCloses } from "../../terminal/output.ts"
import { onStopSignal } from "../../terminal/signals.ts"
import type { ParentMessage } from "./child.ts"
import type { WorkerFlags } from "./flags.ts"
import { Stops } from "./stops.ts"

const stops = new Stops()
const drain = (): void => stops.ask("drain")

// A terminal signals the parent and us alike, so only the parent can tell a second signal from the first.
onStopSignal(drain)
leaveOnClosedPipe()
whenPipeCloses(drain)
process.on("disconnect", drain)

const flags = await new Promise<WorkerFlags>((resolve) =>
  process.on("message", (message: ParentMessage) =>
    "flags" in message ? resolve(message.flags) : stops.ask(message.stop),
  ),
)
if (!process.connected) drain()

try {
  const [{ loadWorkerConfig }, { serve }] = await Promise.all([import("./flags.ts"), import("./serve.ts")])
  await serve(await loadWorkerConfig(flags), stops, flags)
} catch (error) {
  process.exitCode = reportFailure(error)
}
await exit()
