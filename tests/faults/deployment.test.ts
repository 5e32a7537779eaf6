import { execFileSync } from "node:child_process"
import { readdirSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { connect, defineJob, handle, type Reelq } from "reelq/promises"
import { describe, expect, it, onTestFinished } from "vitest"
import { freePort } from "../../adapters/testing/redis/port.ts"
import { QUICK_REPLICATION, untilReplicating } from "../support/faults/replication.ts"
import { startServer } from "../support/faults/server.ts"
import { redisUrl } from "../support/redis.ts"
import { openQueue } from "../support/reelq.ts"
import { tempFolder } from "../support/temp-folder.ts"
import { until } from "../support/until.ts"
import { aclRules } from "./acl.ts"
import { handlers, Parent, QUEUES, Steps, Work } from "./fixtures/jobs.ts"

const Job = defineJob("job")

const runsAJob = async (reelq: Reelq) => {
  await reelq.work([handle(Job, () => "done")])
  expect(await (await reelq.enqueue(Job, null)).result()).toBe("done")
}

describe("TLS", () => {
  it("works with a private CA and a client certificate, and names the fault without them", async () => {
    const folder = tempFolder()
    const [certFile, keyFile] = [join(folder, "cert.pem"), join(folder, "key.pem")]
    const request = "req -x509 -nodes -newkey rsa:2048 -days 1 -subj /CN=redis.test".split(" ")
    execFileSync("openssl", [...request, "-out", certFile, "-keyout", keyFile], { stdio: "ignore" })
    const port = await freePort()
    const files = ["--tls-cert-file", certFile, "--tls-key-file", keyFile, "--tls-ca-cert-file", certFile]
    await startServer({ aof: false, args: ["--tls-port", String(port), ...files] })
    const url = `rediss://127.0.0.1:${port}`
    const [cert, key] = [readFileSync(certFile), readFileSync(keyFile)]

    await runsAJob(await openQueue({ url, redis: { tls: { ca: cert, cert, key, servername: "redis.test" } } }))
    await expect(connect({ url, storeTimeout: 1500 })).rejects.toThrow(/self.signed certificate/)
  })
})

describe("the documented ACL user", () => {
  it("can do every kind of work, and is denied nothing", async () => {
    const server = await startServer({ aof: false })
    await server.command("ACL", "SETUSER", "reelq", ...aclRules())
    const reelq = await openQueue({ url: server.url.replace("//", "//reelq:password@"), prefix: "reelq" })
    await reelq.configure("a", { rate: { max: 1000, per: 10 }, retention: { cancelled: { count: 0 } } })
    await reelq.schedule("tick", Work, {}, { cron: "* * * * * *" })
    await reelq.work(
      handlers(() => {}),
      { queues: QUEUES },
    )
    const steps = await reelq.enqueue(Steps, {}, { key: "k", unique: { key: "u" } })
    const parent = await reelq.enqueue(Parent, { childQueue: "c" }, { queue: "b", dependsOn: [steps] })
    await reelq.cancel(await reelq.enqueue(Work, {}, { delay: 60_000 }))
    await parent.result()
    for await (const _ of reelq.subscribe("a", { name: "reader", from: "start" })) break
    await Promise.all([reelq.list("a"), reelq.history(steps.id), reelq.workers(), reelq.schedules()])
    await reelq.remove(parent)
    await reelq.rebuild("a")

    expect(await reelq.verify("a")).toMatchObject({ ok: true })
    const denied = (await server.command("ACL", "LOG")) as Array<Array<unknown>>
    // ioredis offers its name and version, and asks for maintenance notices. It does without both.
    expect(
      denied.map((entry) => entry[entry.indexOf("object") + 1]).filter((name) => !/^client/.test(`${name}`)),
    ).toEqual([])
  })

  it("has exactly the commands that the store's source names", () => {
    const folder = new URL("../../adapters/redis/", import.meta.url)
    const files = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter(
      (file) => !/rrq|generated/.test(file),
    )
    const namedIn = (extension: string, pattern: RegExp) =>
      files
        .filter((file) => file.endsWith(extension))
        .flatMap((file) => Array.from(readFileSync(new URL(file, folder), "utf8").matchAll(pattern)))
        .map(([, name = ""]) => `+${name.toLowerCase()}`)
    const used = new Set([
      ...namedIn(".lua", /(?:call|_all|size_of)\(\s*(?:[\w.]+ and )?"([A-Z]{3,})"/g),
      ...namedIn(".ts", /\bsend\("(eval\w*)"/g),
      ...namedIn(".ts", /\bclient\s*\.(?!on\(|nodes|disconnect|pipeline|options)([a-z]+)\(/g),
    ])

    expect(
      aclRules()
        .filter((rule) => rule.startsWith("+"))
        .toSorted(),
    ).toEqual([...used].toSorted())
  })

  it("is told at once of a wrong password, which is not repeated", async () => {
    const error = await connect({ url: redisUrl().replace("//", "//nobody:hunter2@") }).catch((error) => error)

    expect(error).toMatchObject({
      _tag: "StoreUnavailable",
      reason: "rejected",
      message: expect.stringContaining("WRONGPASS"),
    })
    expect(JSON.stringify(error) + error.stack).not.toContain("hunter2")
  })
})

describe("users' own ioredis options", () => {
  it.each([2, 3] as const)("are used, over protocol %i, but for those that would break a worker", async (protocol) => {
    const server = await startServer({ aof: false })
    const harmful = { lazyConnect: true, enableOfflineQueue: false, commandTimeout: 1, stringNumbers: true }
    const redis = { ...harmful, host: "127.0.0.1", port: server.port, db: 3, connectionName: "mine", protocol }
    const reelq = await connect({ redis })
    onTestFinished(() => reelq.close())
    await runsAJob(reelq)

    expect(await server.command("CLIENT", "LIST")).toMatch(/name=mine .* db=3 /)
    expect(await server.command("DBSIZE")).toBe(0)
  })

  it("a database that does not exist is refused, not swapped for database 0", async () => {
    await expect(connect({ url: `${redisUrl()}/99999` })).rejects.toThrow("DB index is out of range")
  })

  it.each([
    [{ url: "redis://user:100%@127.0.0.1:1" }, "url has a % in its user name or password"],
    [{ redis: { sentinels: [{ host: "127.0.0.1", port: 1 }] } }, "with the primary's name in redis.name"],
    [{ redis: "redis://127.0.0.1:1" as never }, "give an address as url"],
    [{ cluster: { nodes: [] } }, "cluster.nodes must list at least one node"],
    [{ waitForReplicas: -1 }, "waitForReplicas must be a whole number"],
  ])("%j is refused before any connection", async (options, problem) => {
    await expect(connect(options)).rejects.toMatchObject({
      _tag: "InvalidOption",
      message: expect.stringContaining(problem),
    })
  })
})

describe("waitForReplicas", () => {
  it("succeeds only once the replica has the job, and says so when it has not confirmed", async () => {
    const primary = await startServer({ aof: false, args: QUICK_REPLICATION })
    const replica = await startServer({ aof: false, args: ["--replicaof", "127.0.0.1", String(primary.port)] })
    await untilReplicating(replica)
    const reelq = await openQueue({ url: primary.url, waitForReplicas: 1, storeTimeout: 1500 })
    const onReplica = (id: string) => replica.command("HEXISTS", `${reelq.prefix}:{default}:jobs`, id)
    await until(() => reelq.enqueue(Job, null, { id: "first" }))
    expect(await onReplica("first")).toBe(1)

    replica.freeze()
    for (const _ of ["the enqueue", "its repeat, which finds the job there"]) {
      await expect(reelq.enqueue(Job, null, { id: "second" })).rejects.toMatchObject({
        ...{ _tag: "StoreUnavailable", reason: "notReplicated", outcomeUnknown: true },
        message: expect.stringContaining("Only 0 of 1 replicas"),
      })
    }
    replica.thaw()

    expect((await until(() => reelq.enqueue(Job, null, { id: "second" }))).outcome).toBe("duplicate")
    expect(await onReplica("second")).toBe(1)
  })
})
