// Other languages have 64-bit integers, which `JSON.parse` would round in silence.

const MAY_HOLD_ONE = /\d{16}/
const ESCAPE_QUOTE_OR_NUMBER = /\\.|"|-?\d[\d.eE+-]*/g

/** Rewrites each integer of a JSON text that is past 2^53. */
const replaceLongIntegers = (json: string, replace: (digits: string) => string): string => {
  if (!MAY_HOLD_ONE.test(json)) return json
  let inString = false
  return json.replace(ESCAPE_QUOTE_OR_NUMBER, (token) => {
    if (token === '"') inString = !inString
    return inString || !/^-?\d+$/.test(token) || Number.isSafeInteger(Number(token)) ? token : replace(token)
  })
}

/** Turns into a string each integer whose digits JavaScript would change. It never wrote such a one itself. */
export const quoteLongIntegers = (json: string): string =>
  replaceLongIntegers(json, (digits) => (String(Number(digits)) === digits ? digits : `"${digits}"`))

/** For input that must pass through a JavaScript value before it is stored. Throws what `refusal` makes. */
export const refuseLongIntegers = (json: string, refusal: (message: string) => Error): void =>
  void replaceLongIntegers(json, (digits) => {
    throw refusal(`The integer ${digits.slice(0, 40)} would lose digits in JavaScript: send it as a string`)
  })
