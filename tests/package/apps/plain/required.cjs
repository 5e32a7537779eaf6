const { connect, defineJob, handle, JobFailed } = require("reelq/promises")

for (const entry of ["reelq", "reelq/testing", "reelq/console", "reelq/store"]) require(entry)

const main = async () => {
  const Double = defineJob("double")
  const reelq = await connect({ url: process.env.REDIS_URL, prefix: process.env.REELQ_PREFIX })
  await reelq.work([handle(Double, (n) => 2 * n)])
  const result = await (await reelq.enqueue(Double, 21)).result()
  console.log(`same module: ${(await import("reelq")).JobFailed === JobFailed}, result: ${result}`)
  await reelq.close()
}

main()
