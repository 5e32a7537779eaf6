// An order: charge, wait for approval, pack each item, sum up. Its worker may die at any point.
import { defineJob, type Handler, handle } from "reelq/promises"
import { z } from "zod"

const Item = z.object({ sku: z.string(), price: z.number() })

export const PackItem = defineJob("pack_item", {
  queue: "warehouse",
  payload: Item,
  result: z.object({ grams: z.number() }),
})

export const PlaceOrder = defineJob("place_order", {
  queue: "orders",
  payload: z.object({ items: z.array(Item) }),
  result: z.object({ chargeId: z.string(), approvedBy: z.string(), shipmentId: z.string(), grams: z.number() }),
})

/** The outside world. A worker can die after a call and before its step is recorded, so each call has a key. */
export interface Shop {
  charge(key: string, amount: number): Promise<string>
  pack(key: string, sku: string): Promise<number>
  ship(key: string, grams: number): Promise<string>
}

export const orderHandlers = (shop: Shop): ReadonlyArray<Handler> => [
  handle(PackItem, async ({ sku }, ctx) => ({ grams: await ctx.step("pack", () => shop.pack(ctx.id, sku)) })),

  handle(PlaceOrder, async ({ items }, ctx) => {
    const amount = items.reduce((sum, { price }) => sum + price, 0)
    const chargeId = await ctx.step("charge", () => shop.charge(ctx.id, amount))
    const approvedBy = await ctx.waitFor("approved", { timeout: "3 days", payload: z.string() })
    const parcels = await Promise.all(items.map((item, line) => ctx.call(`pack ${line}`, PackItem, item)))
    const grams = parcels.reduce((sum, parcel) => sum + parcel.grams, 0)
    const shipmentId = await ctx.step("ship", () => shop.ship(ctx.id, grams))
    return { chargeId, approvedBy, shipmentId, grams }
  }),
]
