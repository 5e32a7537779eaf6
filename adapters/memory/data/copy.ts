/**
 * A deep copy of plain data, less its undefined fields: what a trip through JSON gives, without copying long texts.
 * Everything that enters or leaves the store goes through it, so that callers share nothing with the store.
 */
export const copy = <Value>(value: Value): Value => {
  if (typeof value !== "object" || value === null) return value
  if (Array.isArray(value)) return value.map(copy) as Value
  // Spreading first keeps a field named `__proto__` an ordinary field.
  const fields = { ...value } as Record<string, unknown>
  for (const key in fields) {
    if (fields[key] === undefined) delete fields[key]
    else fields[key] = copy(fields[key])
  }
  return fields as Value
}
