/** The events of a job that nothing disturbed. */
export const RAN_ONCE = ["enqueued", "started", "completed"]
