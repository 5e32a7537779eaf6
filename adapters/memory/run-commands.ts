import type { Command, CommandType, Refusal, Reply } from "../../core/store/commands.ts"
import type { BatchReply, Notice, Topic } from "../../core/store/port.ts"
import { adopt } from "./commands/adopt.ts"
import { claim } from "./commands/claim.ts"
import { configureCommands } from "./commands/configure.ts"
import { manageCommands } from "./commands/manage.ts"
import { rebuildCommands } from "./commands/rebuild.ts"
import { relayCommands } from "./commands/relay.ts"
import { runCommands } from "./commands/run.ts"
import { scheduleCommands } from "./commands/schedule.ts"
import { settleCommands } from "./commands/settle.ts"
import { subscribeCommands } from "./commands/subscribe.ts"
import { sweep } from "./commands/sweep.ts"
import { type Call, count, type Moment } from "./lib/call.ts"
import type { Handlers } from "./lib/commands.ts"
import { enqueue } from "./lib/enqueue.ts"

const HANDLERS: Handlers<CommandType> = {
  enqueue,
  adopt,
  claim,
  sweep,
  ...manageCommands,
  ...runCommands,
  ...settleCommands,
  ...relayCommands,
  ...configureCommands,
  ...scheduleCommands,
  ...subscribeCommands,
  ...rebuildCommands,
}

const runOne = <Type extends CommandType>(call: Call, command: Command<Type> & { type: Type }): Reply | Refusal => {
  if (!Object.hasOwn(HANDLERS, command.type)) return { refused: "unsupported" }
  try {
    return HANDLERS[command.type as Type](call, command)
  } catch (error) {
    return { refused: "damaged", message: String(error) }
  }
}

const workNotices = (call: Call, activeBefore: number): ReadonlyArray<Notice> => {
  const { queue, now, earliestNewTimer: timer } = call
  const notices = [...call.workNotices]
  if (timer !== undefined && timer === queue.derived.views.timers.first?.score) {
    notices.push({ type: "due", dueIn: Math.max(0, timer - now) })
  }
  if (queue.settings.concurrency !== undefined && count(call, "active") < activeBefore && count(call, "pending") > 0) {
    notices.push({ type: "wake" })
  }
  return notices
}

/** Runs the commands as one step, then publishes what they have to tell. */
export const runBatch = (
  moment: Moment,
  commands: ReadonlyArray<Command>,
  publish: (topic: Topic, notice: Notice) => void,
): BatchReply => {
  const call: Call = { ...moment, mail: false, ended: [], workNotices: [] }
  const eventsBefore = call.queue.totals.events
  const activeBefore = count(call, "active")
  const replies = commands.map((command) => runOne(call, command))
  if (call.queue.totals.events > eventsBefore) publish("log", { type: "appended", ended: call.ended })
  for (const notice of workNotices(call, activeBefore)) publish("work", notice)
  return { replies, mail: call.mail }
}
