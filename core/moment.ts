const WITH_ZONE = /^(\d{4}-\d\d-\d\d)[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:?\d\d)$/i

/** Milliseconds since 1970. Undefined without a zone, which would mean another moment on each machine. */
export const parseMoment = (text: string): number | undefined => {
  const day = WITH_ZONE.exec(text)?.[1]
  const time = Date.parse(text)
  // `Date` takes 31 February for a day in March.
  return day !== undefined && new Date(day).toJSON()?.startsWith(day) && !Number.isNaN(time) ? time : undefined
}
