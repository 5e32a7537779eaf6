// RRQ's names are keys. Here a queue or a dead-letter queue goes by the part after the prefix.

export const QUEUE_PREFIX = "rrq:queue:"
export const DLQ_PREFIX = "rrq:dlq:"
export const ACTIVE_PREFIX = "rrq:active:jobs:"

const without = (prefix: string, name: string): string => (name.startsWith(prefix) ? name.slice(prefix.length) : name)

export const bareQueue = (name: string): string => without(QUEUE_PREFIX, name)

export const bareDlq = (name: string): string => without(DLQ_PREFIX, name)
