// Makes text safe to show.

/** Control characters, line separators, and the marks that reorder the text around them. */
const UNSAFE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu

const SHORT: Readonly<Record<string, string>> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" }

const spell = (character: string): string =>
  SHORT[character] ?? `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`

/** Users' text, on one line, with nothing in it that a terminal would obey. */
export const escapeText = (text: string): string => text.replace(UNSAFE, spell)

/** The same for text whose line breaks should stay, such as a stack. */
export const escapeLines = (text: string): string => text.split("\n").map(escapeText).join("\n")

/** JSON that is safe on a terminal: `JSON.stringify` alone leaves some controls as they are. */
export const jsonText = (value: unknown, indent?: number): string =>
  escapeLines(JSON.stringify(value, undefined, indent) ?? "null")

/** A port and a path may be followed by an `@` too, so `host:80/` is not taken for a user and a password. */
const IN_URL = /(:\/\/[^\s:/@"]*:)(?!\d+[/?#])[^\s"]*@/g
/** People leave any character of a Redis password unescaped. */
const IN_REDIS_URL = /(rediss?:\/\/[^\s:/@"]*:)[^\s"]*@/g
const IN_QUERY = /([?&]password=)[^\s&"']+/gi

/** Hides the password of any URL. It would break the escapes of JSON: use `redactedJson` for that. */
export const redact = (text: string): string =>
  text.replace(IN_URL, "$1***@").replace(IN_REDIS_URL, "$1***@").replace(IN_QUERY, "$1***")

export const redactedJson = (value: object): string =>
  escapeLines(JSON.stringify(value, (_, inner) => (typeof inner === "string" ? redact(inner) : inner)))
