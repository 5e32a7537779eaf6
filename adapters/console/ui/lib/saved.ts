/** A value that this browser keeps. Where storage is switched off, it lasts as long as the page. */
export const saved = (key: string): { get(): string; set(value: string): void } => {
  let current = ""
  try {
    current = localStorage.getItem(key) ?? ""
  } catch {}
  return {
    get: () => current,
    set: (value) => {
      current = value
      try {
        if (value === "") localStorage.removeItem(key)
        else localStorage.setItem(key, value)
      } catch {}
    },
  }
}
