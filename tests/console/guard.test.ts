import { once } from "node:events"
import { createServer } from "node:http"
import { createConsole } from "reelq/console"
import { expect, it, onTestFinished } from "vitest"
import { bury, jobPath, openConsole } from "./support.ts"

const token = "a-token-of-some-length"
const bearer = { authorization: `Bearer ${token}` }

it("answers only to loopback's names and those that it was given", async () => {
  const plain = await openConsole()
  const named = await openConsole({ token, hosts: ["ops.example"] })
  for (const host of ["localhost:1", "127.0.0.1", "[::1]:80"]) expect((await plain.get("/", { host })).status).toBe(200)
  for (const host of ["other.example", "localhost.other.example", "127.0.0.1.other.example"]) {
    expect((await plain.get("/", { host })).status).toBe(403)
    expect((await named.get("/ui/workers", { host, ...bearer })).status).toBe(403)
  }
  expect((await named.get("/ui/workers", { host: "OPS.example:8443", ...bearer })).status).toBe(200)
})

it("refuses what another site's page sends, but for a link to the page", async () => {
  const { reelq, get, post } = await openConsole()
  const foreign = ["https://other.example", "http://localhost:9", "null"].map((origin) => ({ origin }))
  for (const headers of [...foreign, { "sec-fetch-site": "cross-site" }]) {
    expect((await post("/api/jobs", { name: "x" }, headers)).status).toBe(403)
    expect((await get("/ui/jobs", headers)).status).toBe(403)
  }
  expect(await reelq.queues()).toEqual([])
  expect((await get("/", { "sec-fetch-site": "cross-site" })).status).toBe(200)
  expect((await post("/api/jobs", { name: "x" }, { origin: "http://localhost" })).status).toBe(201)
})

it("serves no other machine without a login, whatever name that uses", async () => {
  const { ui } = await openConsole()
  const server = createServer((request, response) => {
    Object.defineProperty(request.socket, "remoteAddress", { value: "192.0.2.1" })
    void ui.listener(request, response)
  }).listen(0, "127.0.0.1")
  onTestFinished(() => void server.close())
  await once(server, "listening")
  expect((await fetch(`http://127.0.0.1:${server.address().port}/ui/workers`)).status).toBe(403)
})

it("asks for the token everywhere but on the bare page", async () => {
  const { get, post } = await openConsole({ token })
  for (const path of ["/ui/session", "/ui/updates", "/ui/jobs", "/api/openapi.json", "/elsewhere"]) {
    expect((await get(path)).status).toBe(401)
    expect((await get(path, { authorization: `Bearer ${token}x` })).status).toBe(401)
  }
  expect((await post("/api/jobs", { name: "x" })).status).toBe(401)
  expect((await post("/api/jobs", { name: "x" }, bearer)).status).toBe(201)
  const page = await get("/")
  expect(page.text).not.toContain(token)
  expect(page.headers.get("content-security-policy")).toMatch(/^default-src 'none'; script-src 'sha256-[^' ]+';/)
})

it("follows the host app's login", async () => {
  const verdicts = { admin: true, guest: "readOnly", stranger: Response.redirect("http://localhost/login"), odd: "yes" }
  const { get, post } = await openConsole({ authorize: async ({ headers }) => verdicts[headers.get("user")] ?? false })
  const statuses = async (user) => [
    (await get("/", { user })).status,
    (await post("/api/jobs", { name: "x" }, { user })).status,
  ]
  expect(await statuses("admin")).toEqual([200, 201])
  expect(await statuses("guest")).toEqual([200, 403])
  expect(await statuses("stranger")).toEqual([302, 302])
  expect(await statuses("odd")).toEqual([403, 403])
  expect(await statuses("nobody")).toEqual([403, 403])
})

it("changes nothing when read-only", async () => {
  const { reelq, get, post } = await openConsole({ readOnly: true })
  await bury(reelq, [{ payload: "boom", id: "a" }])
  const job = { id: "a", queue: "default" }
  const paths = ["requeue", "remove", "rerun", "purgeAll", "pause"].map((action) => `/ui/${action}`)
  for (const path of [...paths, "/api/jobs", `${jobPath(job)}/cancel`]) {
    expect((await post(path, job)).status).toBe(403)
    expect((await get(`${path}?id=a&queue=default`)).status).toBe(404)
  }
  expect((await get(jobPath(job))).body.state).toBe("failed")
})

it.each([
  [{ token: "short" }, "token must be 16 or more"],
  [{ readonly: true }, "did you mean readOnly?"],
  [{ hosts: ["ops.example"] }, "needs a token or authorize"],
  [{ token, hosts: ["https://ops.example"] }, "no scheme"],
  [{ redact: "password" }, "redact must be a list"],
  [{ basePath: "admin" }, "basePath must be a path"],
])("refuses the options %j", (options, message) => {
  expect(() => createConsole({}, options)).toThrow(message)
})
