import { expect, it } from "vitest"
import { planExports } from "../../adapters/telemetry/otlp-plan.ts"

const GENERAL = { OTEL_EXPORTER_OTLP_ENDPOINT: "http://localhost:4318" }

const plan = (variables: Record<string, string>) => {
  const warnings: Array<string> = []
  const exports = planExports(variables, (warning) => warnings.push(warning))
  return { exports, warnings, signals: exports.map(({ signal }) => signal) }
}

it.each([
  [{}, []],
  [{ OTEL_EXPORTER_OTLP_ENDPOINT: " " }, []],
  [GENERAL, ["traces", "metrics", "logs"]],
  [{ OTEL_EXPORTER_OTLP_LOGS_ENDPOINT: "http://localhost/logs" }, ["logs"]],
  [{ ...GENERAL, OTEL_EXPORTER_OTLP_METRICS_ENDPOINT: "" }, ["traces", "logs"]],
  [{ ...GENERAL, OTEL_TRACES_EXPORTER: "none", OTEL_LOGS_EXPORTER: "console, otlp" }, ["metrics", "logs"]],
  [{ ...GENERAL, OTEL_SDK_DISABLED: "TRUE" }, []],
])("with %j exports %j", (variables, signals) => {
  expect(plan(variables)).toMatchObject({ signals, warnings: [] })
})

it.each([
  ["OTEL_EXPORTER_OTLP_TRACES_ENDPOINT", "localhost:4318", "must look like http://localhost:4318"],
  [
    "OTEL_EXPORTER_OTLP_TRACES_ENDPOINT",
    "http://a:secret@localhost",
    "must hold no login: give that in OTEL_EXPORTER_OTLP_HEADERS",
  ],
  ["OTEL_EXPORTER_OTLP_TRACES_PROTOCOL", "grpc", "must be http/protobuf or http/json"],
])("gives up one signal for %s=%s", (name, value, problem) => {
  const warnings = [`No traces are exported: ${name} ${problem}`]
  expect(plan({ ...GENERAL, [name]: value })).toMatchObject({ signals: ["metrics", "logs"], warnings })
})

it("lets a signal's own headers replace the general ones, even with none", () => {
  const { exports } = plan({
    ...GENERAL,
    OTEL_EXPORTER_OTLP_HEADERS: "a=1",
    OTEL_EXPORTER_OTLP_METRICS_HEADERS: "b=2",
    OTEL_EXPORTER_OTLP_LOGS_HEADERS: "",
  })
  expect(exports.map(({ variables }) => variables.OTEL_EXPORTER_OTLP_HEADERS)).toEqual(["a=1", "b=2", ""])
})

it("names the service only when nothing else does", () => {
  const nameWith = (variables: object) => plan({ ...GENERAL, ...variables }).exports[0]?.variables.OTEL_SERVICE_NAME
  expect(nameWith({})).toBe("reelq")
  expect(nameWith({ OTEL_SERVICE_NAME: "shop" })).toBe("shop")
  expect(nameWith({ OTEL_RESOURCE_ATTRIBUTES: "a=b, service.name=shop" })).toBeUndefined()
})
