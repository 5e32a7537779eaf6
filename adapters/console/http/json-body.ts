import { checkKeys, isRecord } from "../../../core/checks.ts"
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

/** Other languages have 64-bit ids, which `JSON.parse` would round in silence. */
const checkIntegers = (json: string): void => {
  if (!/\d{16}/.test(json)) return
  const outsideStrings = json.replace(/\\./g, "").replace(/"[^"]*"/g, "")
  for (const [number] of outsideStrings.matchAll(/[\d.eE+-]+/g)) {
    if (/^-?\d+$/.test(number) && !Number.isSafeInteger(Number(number))) {
      throw invalid(`The integer ${number.slice(0, 40)} would lose digits in JavaScript: send it as a string`)
    }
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
  checkIntegers(json)
  if (known !== undefined) checkKeys(value, known, "this request")
  return value
}

export const readObject = async <Fields extends object>(
  request: Request,
  known?: ReadonlyArray<string>,
): Promise<Fields> => parseObject(decode(new Uint8Array(await request.arrayBuffer())), known)
