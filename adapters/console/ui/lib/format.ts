const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 })
const rough = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 })

export const count = (value: number): string => whole.format(value)

export const compactNumber = (value: number): string => rough.format(value)

export const plural = (value: number, noun: string): string => `${count(value)} ${noun}${value === 1 ? "" : "s"}`

export const sum = (values: ReadonlyArray<number>): number => values.reduce((total, value) => total + value, 0)

const UNITS = [
  ["d", 86_400_000],
  ["h", 3_600_000],
  ["min", 60_000],
  ["s", 1000],
] as const

export const duration = (millis: number, decimals = 1): string => {
  const [unit, size] = UNITS.find(([, size]) => millis >= size) ?? ["ms", 1]
  const value = millis / size
  return `${Number(value.toFixed(value < 10 ? decimals : 0))} ${unit}`
}

export const relative = (time: number, now: number): string => {
  if (Math.abs(now - time) < 3000) return "just now"
  return time < now ? `${duration(now - time, 0)} ago` : `in ${duration(time - now, 0)}`
}

const exactTime = new Intl.DateTimeFormat("sv", {
  ...({ year: "numeric", month: "2-digit", day: "2-digit", hour: "2-digit", minute: "2-digit" } as const),
  ...({ second: "2-digit", timeZoneName: "short" } as const),
})

/** Year first, in the viewer's zone. */
export const exact = (time: number): string => exactTime.format(time)

export const clock = (time: number): string => new Date(time).toLocaleTimeString("en-GB")
