// What made-up jobs and workers are made of.
import { randomInt } from "node:crypto"

export const TEST_QUEUES = ["test_emails", "test_reports", "test_media"]

/** The host of made-up workers, and the worker in made-up histories. */
export const GENERATED = "generated"

export const JOB_NAMES = ["send_email", "build_report", "resize_image", "sync_account", "charge_card"]

export const pickOne = <Item>(items: ReadonlyArray<Item>): Item => items[randomInt(items.length)] as Item

export const sampleError = (): string =>
  JSON.stringify(
    pickOne([
      { name: "HttpError", message: "HTTP 503 from the upstream service" },
      { name: "Error", message: `Account ${randomInt(1000, 9999)} was not found` },
      { name: "Error", message: "Connection reset by peer" },
    ]),
  )
