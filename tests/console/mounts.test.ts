import * as Effect from "effect/Effect"
import { Client, RedisStore } from "reelq"
import { expect, it } from "vitest"
import { freshPrefix, redisUrl } from "../support/redis.ts"
import { openQueue } from "../support/reelq.ts"
import { HOST_NAMES, mountIn } from "./hosts.ts"
import { jobPath } from "./support.ts"

const exercise = async (url) => {
  for (const page of [url, `${url}/`]) expect(await (await fetch(page)).text()).toContain("<title>reelq</title>")

  const job = { id: "a/b 100% %2F é", queue: "mail" }
  const post = (path, body) =>
    fetch(url + path, { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body) })
  expect((await post("/api/jobs", { name: "x", payload: { to: "é" }, ...job })).status).toBe(201)
  expect((await fetch(`${url}${jobPath(job)}/cancel`, { method: "POST" })).status).toBe(204)
  expect(await (await fetch(url + jobPath(job))).json()).toMatchObject({
    ...job,
    payload: { to: "é" },
    state: "cancelled",
  })

  // A body of unknown length, as a client that streams sends it.
  const chunked = (text) =>
    fetch(`${url}/api/jobs`, { method: "POST", body: new Blob([text]).stream(), duplex: "half" })
  expect((await chunked('{"name":"x"}')).status).toBe(201)

  const updates = (await fetch(`${url}/ui/updates`)).body.getReader()
  expect(Buffer.from((await updates.read()).value).toString()).toMatch(/^data: /)
  await updates.cancel()
}

it.each(HOST_NAMES)("works under a path in %s", async (host) => exercise(await mountIn(host, await openQueue())))

it("works on the Effect client", () =>
  Client.use((client) => Effect.promise(async () => exercise(await mountIn("Express", client)))).pipe(
    Effect.provide(RedisStore.layer({ url: redisUrl(), prefix: freshPrefix() })),
    Effect.runPromise,
  ))
