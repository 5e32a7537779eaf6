import fc from "fast-check"
import { expect, it } from "vitest"
import { correlated } from "../../core/correlation.ts"
import { fromJson } from "../../core/json.ts"

it.each([
  ["9007199254740993", "9007199254740993"],
  ['{"id":-12345678901234567890,"n":[9007199254740991]}', { id: "-12345678901234567890", n: [9007199254740991] }],
  [String.raw`["\\",9007199254740993,"\" 9007199254740993"]`, ["\\", "9007199254740993", '" 9007199254740993']],
  ["[0.12345678901234567, 12345678901234567e3]", [0.12345678901234566, 12345678901234567e3]],
])("reads %s with every digit", (json, value) => expect(fromJson(json)).toEqual(value))

it("reads whatever JavaScript wrote as JSON.parse does", () => {
  const large = fc.double({ min: 2 ** 53, max: 1e22, noNaN: true })
  fc.assert(
    fc.property(fc.array(fc.oneof(fc.jsonValue(), large, large.map(String))), (value) => {
      const text = JSON.stringify(value)
      expect(fromJson(text)).toEqual(JSON.parse(text))
    }),
    { seed: 1 },
  )
})

it("correlates by a long id's own digits", () => {
  const spec = correlated({ name: "job", maxAttempts: 1 }, '{"id":9007199254740993}', { user: "id" })
  expect(spec.correlation).toEqual({ user: "9007199254740993" })
})
