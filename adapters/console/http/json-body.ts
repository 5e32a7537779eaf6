import { checkKeys, isRecord } from "../../../core/checks.ts"
import { refuseLongIntegers } from "../../../core/long-integers.ts"
import { decodeText } from "../../config/text.ts"
import { Refused } from "./problems.ts"

const invalid = (message: string): Refused => new Refused({ type: "InvalidJson", message })

/** `curl -d @file` sends a file as it was saved, which may be UTF-16. */
const decode = (bytes: Uint8Array): string => {
  try {
    return decodeText(bytes, "the body")
  } catch (error) {
    throw invalid((error as Error).message)
  }
}

/** An object with none but the known fields. Their values are for the client's verbs to check. */
const parseObject = <Fields extends object>(json: string, known?: ReadonlyArray<string>): Fields => {
  let value: Fields
  try {
    value = json.trim() === "" ? {} : JSON.parse(json)
  } catch (error) {
    throw invalid(`The body is not JSON: ${(error as Error).message}`)
  }
  if (!isRecord(value)) throw invalid("The body must be an object")
  refuseLongIntegers(json, invalid)
  if (known !== undefined) checkKeys(value, known, "this request")
  return value
}

export const readObject = async <Fields extends object>(
  request: Request,
  known?: ReadonlyArray<string>,
): Promise<Fields> => parseObject(decode(new Uint8Array(await request.arrayBuffer())), known)
