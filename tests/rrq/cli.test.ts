import { fileURLToPath } from "node:url"
import { describe, expect, it } from "vitest"
import { freePort } from "../../adapters/testing/redis/port.ts"
import { cliProject } from "../support/cli.ts"
import { until } from "../support/until.ts"
import { rrqWorld } from "./support.ts"

const RUNNER = fileURLToPath(new URL("../../docs/examples/runner.py", import.meta.url))

describe("the command under an rrq.toml", () => {
  it("runs the jobs of RRQ's producers, of cron and of its own on a Python runner", async () => {
    const { server, reelq, enqueue, hash, redis, follow } = await rrqWorld()
    const toml = `
      [rrq]
      redis_dsn = "${server.url}"
      default_queue_name = "rrq:queue:main"
      default_dlq_name = "rrq:dlq:morgue"
      default_max_retries = 2
      base_retry_delay_seconds = 0.01
      runner_enable_inflight_cancel_hints = true
      expected_job_ttl = 30
      [rrq.runners.python]
      cmd = ["python3", ${JSON.stringify(RUNNER)}]
      tcp_port = ${await freePort()}
      pool_size = 1
      max_in_flight = 4
      [[rrq.cron_jobs]]
      function_name = "flaky"
      schedule = "* * * * * 1-7 2020-2100"
      unique = true`
    const cli = cliProject({ "rrq.toml": Buffer.from(`\ufeff${toml.replaceAll("\n", "\r\n")}`, "utf16le") }, reelq)
    // REDIS_URL names a database that has none of this.
    const env = { REELQ_URL: undefined, REDIS_URL: `${server.url}/9` }
    const worker = cli.start(["worker", "run"], { env })
    const submitted = cli.run(["debug", "submit", "add", "--kwargs", '{"a":1}'], { env })
    follow()

    const main = { queue_name: "rrq:queue:main" }
    await enqueue("sum", { ...main, function_name: "python#add", job_params: '{"a":2,"b":3}' })
    await enqueue("slow", { ...main, function_name: "wait", job_params: '{"seconds":60}', job_timeout_seconds: 1 })
    await enqueue("unknown", { ...main, function_name: "nope" })
    await worker.waitFor("Worker started")
    await until(async () => (await redis.keys("rrq:events:job:*")).length === 3)
    expect(await hash("sum")).toMatchObject({ status: "COMPLETED", result: "5" })
    for (const id of ["slow", "unknown"])
      expect(await hash(id)).toMatchObject({ status: "FAILED", current_retries: "1" })

    expect(await submitted).toMatchObject({ code: 0 })
    await until(async () => (await reelq.counts("main")).failed === 3)
    const jobsOf = async (state: "failed" | "completed", name: string) =>
      (await reelq.list("main", { state })).jobs.filter((job) => job.name === name)
    const own = { attempt: 2, maxAttempts: 2, deadLetterQueue: "morgue" }
    expect(await jobsOf("failed", "add")).toMatchObject([own])
    const tick = await until(async () => (await jobsOf("completed", "flaky"))[0])
    expect(tick).toMatchObject(own)

    const { code, stderr } = await worker.stop()
    expect(code).toBe(0)
    expect(stderr).toContain("warning: rrq.toml:9: rrq.expected_job_ttl has no effect")
  })

  it("names the line of a mistake in the file that RRQ_CONFIG gives", async () => {
    const cli = cliProject({ "prod.conf": "[rrq]\n\ndefault_max_retries = true\n" })
    expect(await cli.run(["worker", "run"], { env: { RRQ_CONFIG: "prod.conf" } })).toMatchObject({
      code: 1,
      stderr: "error: prod.conf:3: rrq.default_max_retries must be a whole number (got true)\n",
    })
  })

  it("reports a dry run, and fails if a job could not be moved", async () => {
    const { reelq, enqueue, queued } = await rrqWorld()
    await Promise.all([enqueue("a"), enqueue("\u001b[2J")])
    const { code, stdout, stderr } = await cliProject({}, reelq).run(["import", "rrq", "--dry-run"])
    expect(code).toBe(1)
    expect(stdout).toMatch(/^QUEUE +WAITING +DEFERRED +RETRYING +DEAD\ndefault +1 +0 +0 +0\nWould move 1 job\.\n/)
    expect(stderr).toContain('warning: Job "\\u001b[2J" in "rrq:queue:default" stays in RRQ')
    expect(await queued()).toHaveLength(2)
  })
})
