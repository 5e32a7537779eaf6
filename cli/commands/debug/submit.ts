import { isRecord } from "../../../core/checks.ts"
import { parseJson, UsageError } from "../../failure.ts"
import type { ConnectionFlags, JsonFlag } from "../../options.ts"
import { enqueue } from "../enqueue/enqueue.ts"

interface Input extends ConnectionFlags, JsonFlag {
  readonly name: string
  readonly kwargs?: string
  readonly args?: string
  readonly queue?: string
  readonly delay?: number
}

export const submit = ({ kwargs = "{}", args, ...input }: Input): Promise<number> => {
  const fields = parseJson(kwargs, "--kwargs")
  if (!isRecord(fields)) throw new UsageError("--kwargs must be a JSON object")
  if (args === undefined) return enqueue({ ...input, payload: kwargs })
  if (!Array.isArray(parseJson(args, "--args"))) throw new UsageError("--args must be a JSON array")
  if ("args" in fields) throw new UsageError("--kwargs already has args, so --args cannot be given too")
  // Joined as text, so that long numbers keep their digits.
  const comma = Object.keys(fields).length > 0 ? "," : ""
  return enqueue({ ...input, payload: `${kwargs.trim().slice(0, -1)}${comma}"args":${args}}` })
}
