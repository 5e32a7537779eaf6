import { createHash } from "node:crypto"
import type { RecordedError } from "../../../core/events.ts"

const COMPARED_LENGTH = 300

/** Errors that differ only in numbers, ids and addresses get one id. HTTP statuses stay apart. */
export const groupIdOf = ({ name, message }: RecordedError): string => {
  const pattern = message
    .slice(0, COMPARED_LENGTH)
    .replace(/[\w.+-]+@[\w.-]+/g, "#")
    .replace(/\b(HTTP|status(?: code)?):? \d{3}\b|[\w.-]*\d[\w.-]*/gi, (word, status) => (status ? word : "#"))
  return createHash("sha256").update(`${name}\n${pattern}`).digest("base64url").slice(0, 16)
}
