import { createConsole } from "reelq/console"
import { connect, defineJob, handle } from "reelq/promises"

const main = async () => {
  const Double = defineJob("double")
  const reelq = await connect({ url: process.env.REDIS_URL, prefix: process.env.REELQ_PREFIX })
  await reelq.work([handle(Double, (n) => 2 * n)])
  const result = await (await reelq.enqueue(Double, 21)).result()
  const page = await createConsole(reelq).fetch(new Request("http://localhost/", { headers: { host: "localhost" } }))
  console.log(`result: ${result}, console: ${page.status}`)
  await reelq.close()
}

main()
