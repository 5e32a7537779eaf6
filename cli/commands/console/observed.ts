import * as Effect from "effect/Effect"
import type { ClientService } from "../../../actors/client/service.ts"
import { clientOf } from "../../../adapters/promises/bridge.ts"
import { PROCESS_REGISTRY } from "../../../adapters/telemetry/metrics.ts"
import { queueMetrics } from "../../../adapters/telemetry/queue-metrics.ts"
import { type Session, withSession } from "../../connection.ts"
import type { ConnectionFlags } from "../../options.ts"
import { keepFresh, type Telemetry, withTelemetry } from "../../telemetry.ts"
import { warn } from "../../terminal/output.ts"

const traced = (client: ClientService, { tracer }: Telemetry): ClientService =>
  tracer === undefined
    ? client
    : {
        ...client,
        enqueue: (job, payload, options) => Effect.withTracer(client.enqueue(job, payload, options), tracer),
      }

/** A session that exports the spans of its client's enqueues, and the queues' metrics, if OTEL_* ask for that. */
export const withObservedSession = (
  flags: ConnectionFlags,
  work: (session: Session & { readonly client: ClientService; readonly log: Telemetry["log"] }) => Promise<void>,
): Promise<void> =>
  withSession(flags, (session) =>
    withTelemetry(warn, (telemetry) => {
      const client = traced(clientOf(session.reelq, "The console"), telemetry)
      const stop = telemetry.metrics ? keepFresh(queueMetrics(client, PROCESS_REGISTRY)) : undefined
      return work({ ...session, client, log: telemetry.log }).finally(stop)
    }),
  )
