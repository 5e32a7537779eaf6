import { defineJob, handle, NonRetryable } from "reelq/promises"
import { describe, expect, it } from "vitest"
import { cliProject } from "../support/cli.ts"
import { openQueue } from "../support/reelq.ts"
import { until } from "../support/until.ts"
import { numberedIds, rrqWorld } from "./support.ts"

const Echo = defineJob("echo")
const TRANSIT = "rrq:reelq:transit"
/** More than a page. */
const ROUND = 600

describe("an import that is killed", () => {
  it("loses nothing that it had taken from RRQ and not yet stored", async () => {
    const [source, target] = await Promise.all([rrqWorld(), rrqWorld()])
    const cli = cliProject({}, target.reelq)
    const args = ["import", "rrq", "--from", source.server.url]
    await Promise.all([source.enqueue("a"), source.enqueue("b")])
    await target.server.command("CLIENT", "PAUSE", 60_000, "WRITE")
    const importer = cli.start(args)
    await until(async () => (await source.redis.xlen(TRANSIT)) === 2)
    await importer.stop("SIGKILL")
    await target.server.restart()
    expect(await source.queued()).toEqual([])

    expect(await cli.run(args)).toMatchObject({ code: 0, stdout: expect.stringContaining("Moved 2 jobs.") })
    expect((await (await openQueue({ url: cli.url, prefix: cli.prefix })).counts("default")).pending).toBe(2)
  })

  it("does not double what it had stored and not yet crossed off, even once that job is gone", async () => {
    const { enqueue, redis, reelq, server, run } = await rrqWorld({ apart: true })
    await enqueue("a")
    await redis.acl("SETUSER", "default", "-xdel")
    const importer = cliProject({}, reelq).start(["import", "rrq", "--follow", "--from", server.url])
    await until(() => reelq.get("a"))
    await importer.stop("SIGKILL")
    await redis.acl("SETUSER", "default", "+xdel")
    await reelq.remove("a")
    expect(await redis.xlen(TRANSIT)).toBe(1)

    expect(await run()).toMatchObject({ moved: 0 })
    expect([await redis.xlen(TRANSIT), (await reelq.counts("default")).pending]).toEqual([0, 0])
  })

  it("runs each job once and writes each outcome back once, through kills at any point", async () => {
    const { enqueue, redis, reelq, server, follow } = await rrqWorld({ apart: true })
    const cli = cliProject({}, reelq)
    const ids = numberedIds(3 * ROUND)
    const failing = ids.filter((id) => id.endsWith("7"))
    const runs: Array<string> = []
    const code = async (_: unknown, { id }: { id: string }) => {
      runs.push(id)
      if (id.endsWith("7")) throw new NonRetryable("no")
    }
    await reelq.work([handle(Echo, code)], { concurrency: 100 })

    const deadLetters = () => redis.llen("rrq:dlq:default")
    const moments = [
      async () => (await redis.zcard("rrq:queue:default")) < ROUND,
      async () => runs.length > ROUND,
      async (deadBefore: number) => (await deadLetters()) > deadBefore,
    ]
    for (const [round, moment] of moments.entries()) {
      await Promise.all(ids.slice(round * ROUND, (round + 1) * ROUND).map((id) => enqueue(id)))
      const deadBefore = await deadLetters()
      const importer = cli.start(["import", "rrq", "--follow", "--from", server.url])
      await until(() => moment(deadBefore))
      await importer.stop("SIGKILL")
    }
    follow()
    await until(async () => (await redis.keys("rrq:events:job:*")).length === ids.length)

    expect(runs.sort()).toEqual(ids.toSorted())
    expect(new Set(await Promise.all(ids.map((id) => redis.xlen(`rrq:events:job:${id}`))))).toEqual(new Set([1]))
    expect((await redis.lrange("rrq:dlq:default", 0, -1)).sort()).toEqual(failing.sort())
    expect(await reelq.verify("default")).toMatchObject({ ok: true })
  })
})
