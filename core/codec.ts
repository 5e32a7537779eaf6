import * as Cause from "effect/Cause"
import * as Exit from "effect/Exit"
import * as Schema from "effect/Schema"
import * as SchemaIssue from "effect/SchemaIssue"
import * as SchemaParser from "effect/SchemaParser"
import type { StandardSchemaV1 } from "effect/StandardSchema"
import { InvalidOption, InvalidPayload, InvalidResult, LimitExceeded } from "./errors.ts"
import { fromJson, Misfit, toJson } from "./json.ts"

/** A schema as two functions. Each throws when the value does not fit; `encode` gives plain JSON data. */
export interface SchemaPair<Value> {
  decode(json: unknown): Value
  encode(value: Value): unknown
}

/** An Effect Schema that needs no services, any Standard Schema (Zod, Valibot), or a `{ decode, encode }` pair. */
export type AnySchema = Schema.ConstraintCodec<unknown, unknown> | StandardSchemaV1 | SchemaPair<unknown>

/** What a reader gets under a schema, or `Otherwise` when there is none. */
export type Decoded<S, Otherwise = unknown> = S extends Schema.Constraint
  ? S["Type"]
  : S extends StandardSchemaV1
    ? StandardSchemaV1.InferOutput<S>
    : S extends { decode(json: unknown): infer Value }
      ? Value
      : Otherwise

/** What a writer gives. It differs from `Decoded` for a Standard Schema with defaults or transforms. */
export type Given<S> = S extends Schema.Constraint
  ? S["Type"]
  : S extends StandardSchemaV1
    ? StandardSchemaV1.InferInput<S>
    : Decoded<S>

/** Only a Standard Schema with asynchronous checks gives a promise; the others spare the hot path its cost. */
export type Eventually<Value> = Value | Promise<Value>

export const andThen = <A, B>(value: Eventually<A>, next: (value: A) => Eventually<B>): Eventually<B> =>
  value instanceof Promise ? value.then(next) : next(value)

/** Between users' values and stored text. Both directions throw `Misfit`. */
export interface Codec {
  readonly encode: (value: unknown) => Eventually<string>
  readonly decode: (text: string | undefined) => Eventually<unknown>
}

const misfitOf = ({ issues: [issue] }: StandardSchemaV1.FailureResult): Misfit =>
  new Misfit(
    issue?.path?.map((segment) => (typeof segment === "object" ? segment.key : segment)) ?? [],
    issue?.message ?? "it does not fit the schema",
  )

const formatIssue = SchemaIssue.makeFormatterStandardSchemaV1()

const parsedValue = (exit: Exit.Exit<unknown, SchemaIssue.Issue>): unknown => {
  if (Exit.isSuccess(exit)) return exit.value
  const issue = Cause.squash(exit.cause)
  throw SchemaIssue.isIssue(issue) ? misfitOf(formatIssue(issue)) : issue
}

const effectCodec = (schema: Schema.ConstraintCodec<unknown, unknown>): Codec => {
  const json = Schema.toCodecJson(schema)
  const encode = SchemaParser.encodeUnknownExit(json)
  const decode = SchemaParser.decodeUnknownExit(json)
  return {
    encode: (value) => toJson(parsedValue(encode(value))),
    decode: (text) => parsedValue(decode(fromJson(text) ?? null)),
  }
}

// A Standard Schema works one way only, so the input is what is stored. It is checked as the reader will see it,
// after the trip through JSON, so that a Date is refused now instead of failing in a worker.
const standardCodec = (schema: StandardSchemaV1): Codec => {
  const decode: Codec["decode"] = (text) =>
    andThen(schema["~standard"].validate(fromJson(text)), (result) => {
      if (result.issues) throw misfitOf(result)
      return result.value
    })
  return {
    encode: (value) => {
      const text = toJson(value)
      return andThen(decode(text), () => text)
    },
    decode,
  }
}

const pairCodec = (pair: SchemaPair<unknown>): Codec => ({
  encode: (value) => {
    const text = toJson(pair.encode(value))
    // Many pairs check only when they decode.
    pair.decode(fromJson(text))
    return text
  },
  decode: (text) => pair.decode(fromJson(text)),
})

export const jsonCodec: Codec = { encode: toJson, decode: fromJson }

const makeCodec = (schema: AnySchema, option: string): Codec => {
  if (Schema.isSchema(schema)) return effectCodec(schema as Schema.ConstraintCodec<unknown, unknown>)
  if ("~standard" in Object(schema)) return standardCodec(schema as StandardSchemaV1)
  const pair = schema as SchemaPair<unknown> | null
  if (typeof pair?.decode === "function" && typeof pair.encode === "function") return pairCodec(pair)
  throw new InvalidOption({
    option,
    problem: "must be an Effect 4 Schema, a Standard Schema, or a { decode, encode } pair",
  })
}

const codecs = new WeakMap<object, Codec>()

export const codecFor = (schema: AnySchema | undefined, option: string): Codec => {
  if (schema === undefined) return jsonCodec
  const codec = codecs.get(schema) ?? makeCodec(schema, option)
  codecs.set(schema, codec)
  return codec
}

const blaming =
  (Invalid: typeof InvalidPayload | typeof InvalidResult) =>
  <Value>(subject: string, work: () => Eventually<Value>): Eventually<Value> => {
    const rethrow = (error: unknown): never => {
      if (error instanceof LimitExceeded) throw error
      const problem = error instanceof Error ? error.message : String(error)
      throw new Invalid({ subject, problem, path: error instanceof Misfit ? error.path : "" })
    }
    try {
      const value = work()
      return value instanceof Promise ? value.catch(rethrow) : value
    } catch (error) {
      return rethrow(error)
    }
  }

/** Runs a codec, and reports whatever it throws as `InvalidPayload`. */
export const asPayload = blaming(InvalidPayload)

/** Runs a codec, and reports whatever it throws as `InvalidResult`. */
export const asResult = blaming(InvalidResult)
