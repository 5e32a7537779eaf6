import { connect, defineJob, handle } from "reelq/promises"

const LEASE = 1500
const Block = defineJob("block", { queue: "blocking" })
const reelq = await connect({ url: process.env.REDIS_URL, prefix: process.env.REELQ_PREFIX })

const block = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3 * LEASE)
await reelq.work([handle(Block, block)], { lease: LEASE })
const job = await reelq.enqueue(Block, null)
await job.result()
console.log((await reelq.history(job)).map(({ type }) => type).join(" "))
await reelq.close()
