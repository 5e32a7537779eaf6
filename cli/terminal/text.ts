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

/** Hides the password of any URL. */
export const redact = (text: string): string =>
  text.replace(/(:\/\/[^\s:/@"]*:)[^\s"]*@/g, "$1***@").replace(/([?&]password=)[^\s&"']+/gi, "$1***")
