// A whole reelq runner: a JSON request on each line of stdin, a JSON response on each line of stdout.
// Nothing else may go to stdout. Log to stderr.
import { createInterface } from "node:readline"

const handlers = new Map([["shout", ({ text }) => text.toUpperCase()]])

const outcomeOf = async ({ function_name, kwargs }) => {
  const handler = handlers.get(function_name)
  if (!handler) return { status: "error", error_type: "handler_not_found", error_message: `No ${function_name}` }
  try {
    return { status: "success", result: await handler(kwargs) }
  } catch (error) {
    return { status: "error", error_type: error.name, error_message: error.message }
  }
}

for await (const line of createInterface({ input: process.stdin })) {
  const request = JSON.parse(line)
  console.log(JSON.stringify({ job_id: request.job_id, ...(await outcomeOf(request)) }))
}
